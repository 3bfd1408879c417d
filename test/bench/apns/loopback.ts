import { randomUUID } from 'node:crypto';
import { startNginx } from '../nginx.ts';
import { h2load } from '../peers/h2load.ts';
import { bestOf, race, rateRow, ratioRow } from '../peers/race.ts';
import type { Row } from '../report.ts';
import { startOurs, startPeer } from './contenders.ts';
import { BODY, HEADERS, makeRecipient } from './notification.ts';

export const name = 'apns';

const REQUESTS = 20_000;
const IN_FLIGHT = [30, 100, 300, 1000];

export async function run(): Promise<Row[]> {
  await using parts = new AsyncDisposableStack();
  const { origin, ca } = parts.adopt(await startNginx(), ({ stop }) => stop());
  const url = `${origin}/3/device/${makeRecipient().token}`;
  const inC = h2load(url, { ...HEADERS, 'apns-id': randomUUID() }, BODY, 900);
  const ours = await startOurs(parts, origin, ca);
  const nodeApn = startPeer(parts, { client: '@parse/node-apn', origin, ca });
  const inFlight = await bestOf(IN_FLIGHT, nodeApn, REQUESTS, ours.run);

  const laps = await race(
    {
      ours: ours.run,
      nodeApn: nodeApn(inFlight),
      http2Client: startPeer(parts, { client: 'http2-client', origin, ca })(inFlight),
      nodeHttp2: startPeer(parts, { client: 'node:http2', origin, ca })(inFlight),
      inC,
    },
    REQUESTS,
  );
  const open = `${inFlight} in flight`;
  return [
    ratioRow('`deliver-apns` against `@parse/node-apn`, on one core', laps.ours, laps.nodeApn, 1.1),
    rateRow(
      '`deliver-apns`, claims and results included',
      laps.ours,
      `${ours.batchSize} batches an invocation`,
    ),
    rateRow('`@parse/node-apn`', laps.nodeApn, `${open}, its best of ${IN_FLIGHT.join(', ')}`),
    rateRow('`http2-client`', laps.http2Client, open),
    rateRow('Bare `node:http2`', laps.nodeHttp2, open),
    rateRow('`h2load`', laps.inC, '900 in flight'),
  ];
}
