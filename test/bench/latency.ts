import type { Setup, State } from './latency-proxy.ts';
import { startWorker } from './peers/worker.ts';

/** A way to the loopback `port` that takes `roundTrip` milliseconds there and back. */
export async function startDelay(port: number, roundTrip: number) {
  const setup: Setup = { port, roundTrip };
  const proxy = startWorker<undefined, State>(new URL('latency-proxy.ts', import.meta.url), 'others', setup);
  const state = () => proxy.ask(undefined);
  return {
    origin: `https://127.0.0.1:${(await state()).port}`,
    connections: async () => (await state()).connections,
    stop: proxy.stop,
  };
}
