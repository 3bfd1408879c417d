import { startEngines } from '../../../infra/local/engines.ts';
import { startFcmSimulator } from '../../../infra/local/simulators/fcm.ts';
import { randomId } from '../../../lib/runtime/ids.ts';
import { startNginx } from '../nginx.ts';
import { startDeliverer } from '../peers/deliverer.ts';
import { type Lap, race, rateRow, ratioRow } from '../peers/race.ts';
import { startWorker } from '../peers/worker.ts';
import type { Row } from '../report.ts';
import { CONTENT, makeToken } from './notification.ts';
import type { Order } from './peer-worker.ts';

export const name = 'fcm';

const REQUESTS = 10_000;

export async function run(): Promise<Row[]> {
  await using parts = new AsyncDisposableStack();
  const sink = await startNginx({ streams: 100, body: '{"name":"projects/loopback/messages/1"}' });
  const { origin, ca } = parts.adopt(sink, ({ stop }) => stop());
  const oauth = parts.adopt(await startFcmSimulator(), ({ close }) => close());
  const ours = await startDeliverer(
    parts.adopt(await startEngines(), ({ close }) => close()),
    {
      platform: 'fcm',
      credential: { serviceAccount: oauth.makeServiceAccount(), quota: 1e9 },
      settings: { fcmUrl: origin, trust: `${ca}\n${oauth.certificate}` },
      content: CONTENT,
      makeRecipient: () => ({ id: randomId(), platform: 'fcm', token: makeToken() }),
    },
  );
  parts.defer(ours.stop);
  const peer = startWorker<Order, Lap>(new URL('peer-worker.ts', import.meta.url), 'measured', {
    origin,
    ca,
  });
  parts.defer(peer.stop);

  const laps = await race({ ours: ours.run, firebase: (count) => peer.ask({ count }) }, REQUESTS);
  return [
    ratioRow('`deliver-fcm` against `firebase-admin`, on one core', laps.ours, laps.firebase, 1.5),
    rateRow(
      '`deliver-fcm`, claims and results included',
      laps.ours,
      "with the project's quota set out of reach",
    ),
    rateRow('`firebase-admin`', laps.firebase, '`sendEach` of 500, two at a time'),
  ];
}
