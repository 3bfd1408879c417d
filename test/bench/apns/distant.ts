import { startDelay } from '../latency.ts';
import { startNginx } from '../nginx.ts';
import { bestOf, race, rateRow, ratioRow } from '../peers/race.ts';
import type { Row } from '../report.ts';
import { startOurs, startPeer } from './contenders.ts';

export const name = 'apns-latency';

const REQUESTS = 20_000;
const ROUND_TRIP = 60;
const STREAMS = 500;

export async function run(): Promise<Row[]> {
  await using parts = new AsyncDisposableStack();
  const { port, ca } = parts.adopt(await startNginx({ streams: STREAMS }), ({ stop }) => stop());
  const delay = parts.adopt(await startDelay(port, ROUND_TRIP), ({ stop }) => stop());
  const { origin } = delay;
  const ours = await startOurs(parts, origin, ca);
  // A warm-up, in which the pool opens the connections that it finds it needs.
  await ours.run(5 * REQUESTS);
  const connections = await delay.connections();

  const plain = startPeer(parts, { client: '@parse/node-apn', origin, ca });
  const tuned = startPeer(parts, { client: '@parse/node-apn', origin, ca, connections });
  const windows = [0.5, 0.75, 1].map((share) => share * STREAMS * connections);
  const inFlight = await bestOf(windows, tuned, REQUESTS);
  // A request waits behind every stream, as it does when `send` is given a list of tokens.
  const laps = await race({ ours: ours.run, plain: plain(2 * STREAMS), tuned: tuned(inFlight) }, REQUESTS);

  const setting = `${ROUND_TRIP} ms of round trip and ${STREAMS} streams a connection`;
  return [
    ratioRow(`With ${setting}: against \`@parse/node-apn\` at its defaults`, laps.ours, laps.plain, 2),
    ratioRow('The same, against it with as many connections as ours', laps.ours, laps.tuned, 1),
    rateRow('`deliver-apns`, claims and results included', laps.ours, `${connections} connections`),
    rateRow('`@parse/node-apn` at its defaults', laps.plain, '1 connection'),
    rateRow('`@parse/node-apn`, tuned', laps.tuned, `${connections} connections, ${inFlight} in flight`),
  ];
}
