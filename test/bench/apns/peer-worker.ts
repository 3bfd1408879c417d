/** Another client's bare send loop: no queue, no table, no record of results. */
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:http2';
import { createRequire } from 'node:module';
import apn from '@parse/node-apn';
import { sendLoop, timed } from '../peers/race.ts';
import { serve } from '../peers/worker.ts';
import { BODY, CREDENTIAL, HEADERS, makeRecipient } from './notification.ts';

export type Setup = { client: keyof typeof CLIENTS; origin: string; ca: string; connections?: number };
export type Order = { count: number; inFlight: number };

type Device = { token: string; apnsId: string };
/** Resolves to whether the answer was a 200. */
type Send = (device: Device) => Promise<boolean>;

const CLIENTS = { '@parse/node-apn': nodeApn, 'http2-client': http2Client, 'node:http2': nodeHttp2 };

async function nodeApn({ origin, ca, connections }: Setup): Promise<Send> {
  const { hostname: address, port } = new URL(origin);
  const options = { token: CREDENTIAL, address, port: Number(port), ca: [ca] };
  const provider = connections
    ? new apn.MultiProvider({ ...options, clientCount: connections })
    : new apn.Provider(options);
  const notification = Object.assign(new apn.Notification(), {
    rawPayload: JSON.parse(BODY.toString()),
    topic: HEADERS['apns-topic'],
    pushType: HEADERS['apns-push-type'],
    collapseId: HEADERS['apns-collapse-id'],
    priority: Number(HEADERS['apns-priority']),
    expiry: Number(HEADERS['apns-expiration']),
  });
  // It reads the headers at once and compiles the body only once, so one notification serves all.
  return async ({ token, apnsId }) => {
    notification.id = apnsId;
    return (await provider.send(notification, token)).sent.length === 1;
  };
}

async function http2Client({ origin, ca }: Setup): Promise<Send> {
  const { request }: typeof import('node:https') = createRequire(import.meta.url)('http2-client');
  const { hostname, port } = new URL(origin);
  const target = { protocol: 'https:', hostname, port, ca, method: 'POST' };
  return ({ token, apnsId }) =>
    new Promise((resolve, reject) => {
      const options = { ...target, path: `/3/device/${token}`, headers: { ...HEADERS, 'apns-id': apnsId } };
      const outgoing = request(options, (response) =>
        response.resume().on('end', () => resolve(response.statusCode === 200)),
      );
      // Its `on` cannot be chained.
      outgoing.on('error', reject);
      outgoing.end(BODY);
    });
}

async function nodeHttp2({ origin, ca }: Setup): Promise<Send> {
  const session = connect(origin, { ca });
  await once(session, 'remoteSettings');
  return ({ token, apnsId }) =>
    new Promise((resolve, reject) => {
      session
        .request({ ':method': 'POST', ':path': `/3/device/${token}`, 'apns-id': apnsId, ...HEADERS })
        .on('response', (headers) => resolve(headers[':status'] === 200))
        .on('error', reject)
        .end(BODY);
    });
}

const makeDevice = (): Device => ({ token: makeRecipient().token, apnsId: randomUUID() });

await serve(async (setup: Setup) => {
  const send = await CLIENTS[setup.client](setup);
  const accepted = async (device: Device) => {
    if (!(await send(device))) throw new Error(`A request of ${setup.client} failed.`);
  };
  // http2-client fails requests that are made together on a cold connection.
  for (let n = 0; n < (setup.connections ?? 1); n++) await accepted(makeDevice());
  return ({ count, inFlight }: Order) => {
    const devices = Array.from({ length: count }, makeDevice);
    return timed(count, () => sendLoop(devices, inFlight, accepted));
  };
});
