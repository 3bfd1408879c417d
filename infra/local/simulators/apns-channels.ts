import { randomBytes } from 'node:crypto';
import type { Rejection, Submission } from './apns-rules.ts';

export interface ChannelReply {
  status: number;
  headers?: Record<string, string>;
  body?: object;
}

const CHANNEL_PATH = /^\/(?:1\/apps\/([\w.-]+)\/(channels|all-channels)|4\/broadcasts\/apps\/([\w.-]+))$/;
const MAX_CHANNELS = 10_000;
const MAX_BROADCAST_BYTES = 5120;

const bad = (reason: string): Rejection => ({ status: 400, reason });

export function isChannelPath(path = ''): boolean {
  return CHANNEL_PATH.test(path);
}

/** Apple's channel management and broadcasts, for one environment. */
export class Channels {
  /** The broadcasts that were accepted. */
  readonly broadcasts: Pick<Submission, 'headers' | 'payload'>[] = [];
  /** By bundle id, each channel's storage policy. */
  readonly #apps = new Map<string, Map<string, number>>();
  readonly #keep: number;

  constructor(keep = Number.POSITIVE_INFINITY) {
    this.#keep = keep;
  }

  serve(submission: Submission): ChannelReply | Rejection {
    const { headers } = submission;
    const [, managed, resource = 'broadcasts', broadcasting] =
      CHANNEL_PATH.exec(headers[':path'] ?? '') ?? [];
    const bundleId = managed ?? broadcasting ?? '';
    if (bundleId.includes('.push-type.')) return bad('TopicDisallowed');
    const channels = this.#apps.get(bundleId) ?? new Map<string, number>();
    this.#apps.set(bundleId, channels);

    const call = `${headers[':method']} ${resource}`;
    if (call === 'POST channels') return create(channels, submission);
    if (call === 'GET all-channels') return { status: 200, body: { channels: [...channels.keys()] } };
    if (!['GET channels', 'DELETE channels', 'POST broadcasts'].includes(call))
      return { status: 405, reason: 'MethodNotAllowed' };

    const id = headers['apns-channel-id']?.toString();
    if (!id) return bad('MissingChannelId');
    if (Buffer.from(id, 'base64').toString('base64') !== id) return bad('BadChannelId');
    const policy = channels.get(id);
    if (policy === undefined) return bad('ChannelNotRegistered');
    if (call === 'POST broadcasts') return this.#broadcast(submission, policy);
    if (call === 'GET channels')
      return { status: 200, body: { 'message-storage-policy': policy, 'push-type': 'LiveActivity' } };
    channels.delete(id);
    return { status: 204 };
  }

  #broadcast({ headers, payload, bytes }: Submission, policy: number): ChannelReply | Rejection {
    if (!headers['apns-push-type']) return bad('MissingPushType');
    if (headers['apns-push-type'] !== 'liveactivity') return bad('InvalidPushType');
    if (!/^(?:10|5|1)$/.test(String(headers['apns-priority'] ?? 10))) return bad('BadPriority');
    if (!(policy ? /^\d{1,10}$/ : /^0$/).test(String(headers['apns-expiration'])))
      return bad('BadExpirationDate');
    if (bytes > MAX_BROADCAST_BYTES) return { status: 413, reason: 'PayloadTooLarge' };
    if (!payload) return bad('PayloadEmpty');
    if (this.broadcasts.push({ headers, payload }) > this.#keep) this.broadcasts.shift();
    return { status: 200 };
  }
}

function create(channels: Map<string, number>, { payload }: Submission): ChannelReply | Rejection {
  const { 'message-storage-policy': policy, 'push-type': type } = (payload ?? {}) as Record<string, unknown>;
  // Apple writes `LiveActivity`, and @parse/node-apn sends it in lower case.
  if ((policy !== 0 && policy !== 1) || String(type).toLowerCase() !== 'liveactivity')
    return bad('BadRequestPayload');
  if (channels.size >= MAX_CHANNELS) return bad('CannotCreateChannelConfig');
  const id = randomBytes(16).toString('base64');
  channels.set(id, policy);
  return { status: 201, headers: { 'apns-channel-id': id } };
}
