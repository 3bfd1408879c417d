import { startEngines } from '../../../infra/local/engines.ts';
import { startDeliverer } from '../peers/deliverer.ts';
import type { Contender, Lap } from '../peers/race.ts';
import { startWorker } from '../peers/worker.ts';
import { CONTENT, CREDENTIAL, makeRecipient } from './notification.ts';
import type { Order, Setup } from './peer-worker.ts';

export async function startOurs(parts: AsyncDisposableStack, origin: string, ca: string) {
  const engines = parts.adopt(await startEngines(), ({ close }) => close());
  const deliverer = await startDeliverer(engines, {
    platform: 'apns',
    credential: CREDENTIAL,
    settings: { apnsUrl: origin, trust: ca },
    content: CONTENT,
    makeRecipient,
  });
  parts.defer(deliverer.stop);
  return deliverer;
}

export function startPeer(parts: AsyncDisposableStack, setup: Setup): (inFlight: number) => Contender {
  const worker = startWorker<Order, Lap>(new URL('peer-worker.ts', import.meta.url), 'measured', setup);
  parts.defer(worker.stop);
  return (inFlight) => (count) => worker.ask({ count, inFlight });
}
