import { createPublicKey, type KeyObject, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import {
  constants,
  createSecureServer,
  type Http2SecureServer,
  type IncomingHttpHeaders,
  type ServerHttp2Session,
  type ServerHttp2Stream,
} from 'node:http2';
import type { AddressInfo } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { Channels, isChannelPath } from './apns-channels.ts';
import { Identity, readJson, type TrustedKeys } from './apns-identity.ts';
import { checkSubmission, DEVICE_PATH, type Rejection, type Submission } from './apns-rules.ts';
import { makeLoopbackCertificate } from './certificate.ts';
import { Network } from './network.ts';

export interface ApnsRequest {
  token: string;
  headers: IncomingHttpHeaders;
  payload: object | undefined;
  at: number;
  /** Connections are numbered from 1. */
  connection: number;
  stream: number;
  /** Absent until the request is answered. */
  status?: number;
  reason?: string | undefined;
}

/**
 * Nothing leaves a request to the simulator. `silence` never answers, `reset` breaks the stream, and `refuse`
 * ends it with REFUSED_STREAM. None of the three counts as received.
 */
export type Scripted = undefined | Rejection | 'silence' | 'reset' | 'refuse';
export type Script = (request: ApnsRequest) => Scripted | Promise<Scripted>;

export interface ApnsSimulatorOptions {
  port?: number;
  now?: () => number;
  /** Only this many of the latest `received` and `requests` are kept. */
  keep?: number;
  onReceive?: (notification: ApnsRequest) => void;
  /** Streams that a connection may have open once it has shown who it is. */
  streamLimit?: number;
}

interface Connection {
  number: number;
  identity: Identity;
  /** Until then it may have one stream. */
  authenticated: boolean;
  streams: number;
}

/** The limit that is usually seen at Apple, who documents none. */
const STREAM_LIMIT = 1000;

export async function startApnsSimulator(options: ApnsSimulatorOptions = {}): Promise<ApnsSimulator> {
  const { cert, key } = makeLoopbackCertificate();
  const server = createSecureServer({
    cert,
    key,
    requestCert: true,
    rejectUnauthorized: false,
    settings: { maxConcurrentStreams: 1 },
    // Node counts each stream that a lowered limit refuses as an invalid frame.
    maxSessionInvalidFrames: 2 ** 31,
    maxSessionMemory: 100,
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const network = new Network((server.address() as AddressInfo).port);
  const port = await network.listen(options.port ?? 0).catch((error) => {
    server.close();
    throw error;
  });
  return new ApnsSimulator(server, network, `https://127.0.0.1:${port}`, cert, options);
}

/** A strict model of APNs, for both environments. Tokens starting `dead` are unregistered, `bad0` invalid. */
export class ApnsSimulator {
  readonly url: string;
  /** The PEM certificate for clients to trust. */
  readonly certificate: string;
  /** Resets, silence and dropped handshakes. */
  readonly network: Network;
  /** What was accepted with a 200. */
  readonly received: ApnsRequest[] = [];
  /** All that was read, accepted or not. */
  readonly requests: ApnsRequest[] = [];
  /** Totals, whatever is kept. `peakStreams` is the most that were open on one connection. */
  readonly counts = { received: 0, requests: 0, peakStreams: 0 };
  readonly channels: Channels;
  readonly #server: Http2SecureServer;
  readonly #options: ApnsSimulatorOptions;
  readonly #connections = new Map<ServerHttp2Session, Connection>();
  readonly #keys: TrustedKeys = new Map();
  #sessions = 0;
  #streamLimit: number;
  #script: Script | undefined;

  constructor(
    server: Http2SecureServer,
    network: Network,
    url: string,
    cert: string,
    options: ApnsSimulatorOptions,
  ) {
    this.#server = server.on('session', (session) => this.#serve(session));
    this.network = network;
    this.channels = new Channels(options.keep);
    this.url = url;
    this.certificate = cert;
    this.#options = options;
    this.#streamLimit = options.streamLimit ?? STREAM_LIMIT;
  }

  /** Tokens that name this key must be signed by it. For any other key id, a well-formed token will do. */
  trustKey({
    keyId,
    teamId,
    publicKey,
  }: {
    keyId: string;
    teamId: string;
    publicKey: KeyObject | string;
  }): void {
    this.#keys.set(keyId, {
      teamId,
      publicKey: typeof publicKey === 'string' ? createPublicKey(publicKey) : publicKey,
    });
  }

  /** Decides on each request that keeps the rules, in place of the script before. A promise delays the answer. */
  answer(script?: Script): void {
    this.#script = script;
  }

  limitStreams(limit: number): void {
    this.#streamLimit = limit;
    for (const [session, { authenticated }] of this.#connections) {
      if (authenticated && !session.destroyed) session.settings({ maxConcurrentStreams: limit });
    }
  }

  /** Sends GOAWAY on every connection. By default it covers all streams read so far. */
  goAway({
    lastStream = 0,
    reason,
    code = 0,
  }: {
    lastStream?: number;
    reason?: string;
    code?: number;
  } = {}): void {
    const data = reason === undefined ? undefined : Buffer.from(JSON.stringify({ reason }));
    for (const session of this.#connections.keys()) {
      if (!session.destroyed) session.goaway(code, lastStream, data);
    }
  }

  async close(): Promise<void> {
    await this.network.close();
    for (const session of this.#connections.keys()) session.destroy();
    this.#server.close();
  }

  #serve(session: ServerHttp2Session): void {
    const identity = new Identity(this.#keys, (session.socket as TLSSocket).getPeerX509Certificate());
    const connection = { number: ++this.#sessions, identity, authenticated: false, streams: 0 };
    const authenticate = () => {
      connection.authenticated = true;
      session.settings({ maxConcurrentStreams: this.#streamLimit });
    };
    if (identity.topics) authenticate();
    this.#connections.set(session, connection);
    session.on('close', () => this.#connections.delete(session));
    session.on('stream', (stream, headers, _flags, rawHeaders: string[] = []) => {
      const chunks: Buffer[] = [];
      this.counts.peakStreams = Math.max(this.counts.peakStreams, ++connection.streams);
      stream.on('error', () => {}).on('close', () => connection.streams--);
      stream.on('data', (chunk: Buffer) => chunks.push(chunk));
      stream.on('end', async () => {
        if (isOver(stream)) return;
        const body = Buffer.concat(chunks);
        const request = this.#record(connection, stream, headers, body);
        const stranger = identity.check(headers.authorization, request.at);
        if (!stranger && !connection.authenticated) authenticate();
        const { payload } = request;
        const submission = { headers, rawHeaders, bytes: body.length, payload, topics: identity.topics };
        const forChannels = isChannelPath(headers[':path']);
        const broken = stranger ?? (forChannels ? undefined : checkSubmission(submission));
        const scripted = broken ?? (this.#script && (await this.#script(request)));
        if (isOver(stream)) return;
        if (forChannels && !scripted) this.#replyForChannels(stream, request, submission);
        else this.#reply(stream, request, scripted ?? byToken(request));
      });
    });
  }

  #record(
    connection: Connection,
    stream: ServerHttp2Stream,
    headers: IncomingHttpHeaders,
    body: Buffer,
  ): ApnsRequest {
    const request = {
      token: headers[':path']?.slice(DEVICE_PATH.length) ?? '',
      headers,
      payload: readJson(body),
      at: (this.#options.now ?? Date.now)(),
      connection: connection.number,
      stream: stream.id ?? 0,
    };
    this.#keep('requests', request);
    return request;
  }

  #reply(stream: ServerHttp2Stream, request: ApnsRequest, answer: Scripted): void {
    if (answer === 'silence') return;
    if (typeof answer === 'string') {
      stream.close(answer === 'reset' ? constants.NGHTTP2_INTERNAL_ERROR : constants.NGHTTP2_REFUSED_STREAM);
      return;
    }
    request.status = answer?.status ?? 200;
    const headers = { ':status': request.status, 'apns-id': request.headers['apns-id'] ?? randomUUID() };
    if (answer && answer.status !== 200) {
      request.reason = answer.reason;
      const timestamp = answer.timestamp ?? (answer.status === 410 ? request.at : undefined);
      stream.respond(headers);
      stream.end(JSON.stringify({ reason: answer.reason, timestamp }));
    } else {
      stream.respond(headers, { endStream: true });
      this.#keep('received', request);
      this.#options.onReceive?.(request);
    }
  }

  #replyForChannels(stream: ServerHttp2Stream, request: ApnsRequest, submission: Submission): void {
    const reply = this.channels.serve(submission);
    if ('reason' in reply) {
      this.#reply(stream, request, reply);
      return;
    }
    request.status = reply.status;
    stream.respond({ ':status': reply.status, ...reply.headers }, { endStream: !reply.body });
    if (reply.body) stream.end(JSON.stringify(reply.body));
  }

  #keep(list: 'received' | 'requests', request: ApnsRequest): void {
    this.counts[list]++;
    if (this[list].push(request) > (this.#options.keep ?? Number.POSITIVE_INFINITY)) this[list].shift();
  }
}

function isOver(stream: ServerHttp2Stream): boolean {
  return stream.closed || stream.destroyed;
}

function byToken({ token }: ApnsRequest): Rejection | undefined {
  if (token.startsWith('dead')) return { status: 410, reason: 'Unregistered' };
  if (token.startsWith('bad0')) return { status: 400, reason: 'BadDeviceToken' };
}
