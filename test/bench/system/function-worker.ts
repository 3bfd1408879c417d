// One function in a process of its own. As in Lambda, it is handed events and polls nothing.
import { AsyncLocalStorage } from 'node:async_hooks';
import { GCProfiler, getHeapStatistics } from 'node:v8';
import { connect, type Engines } from '../../../infra/local/engines.ts';
import { startFunctions } from '../../../infra/local/lambda.ts';
import { type LocalSettings, localServices } from '../../../infra/local/services.ts';
import type { FunctionName } from '../../../infra/topology.ts';
import { meter, noUsage, type Usage } from './meter.ts';

export type Setup = { name: FunctionName; engines: Omit<Engines, 'close'>; settings: LocalSettings };
/** Without an event, it only asks for the gauges. */
export type Order = { id: number; event?: unknown; metered?: boolean };
export type Report = {
  id: number;
  result?: unknown;
  failed?: boolean;
  usage: Usage;
  endedAt: number;
  cpuSeconds: number;
  peakHeap: number;
};

const { name, engines, settings }: Setup = JSON.parse(`${process.argv[2]}`);
const clients = connect(engines);
const invocation = new AsyncLocalStorage<Usage | undefined>();
meter(clients, invocation);
const { invoke } = startFunctions(localServices(engines, clients, settings));

// The heap is at its fullest just before a collection.
const profiler = new GCProfiler();
let peakHeap = 0;
function readPeak(): void {
  const before =
    profiler.stop()?.statistics.map(({ beforeGC }) => beforeGC.heapStatistics.usedHeapSize) ?? [];
  peakHeap = Math.max(peakHeap, getHeapStatistics().used_heap_size, ...before);
  profiler.start();
}
readPeak();
setInterval(readPeak, 1000);

process.on('message', async ({ id, event, metered }: Order) => {
  const usage = noUsage();
  const outcome = event
    ? await invocation
        .run(metered ? usage : undefined, () => invoke(name, event))
        .then(
          (result) => ({ result }),
          () => ({ failed: true }),
        )
    : readPeak();
  const { user, system } = process.cpuUsage();
  const gauges = { endedAt: Date.now(), cpuSeconds: (user + system) / 1e6, peakHeap };
  process.send?.({ id, ...(outcome as object), usage, ...gauges } satisfies Report);
});
process.on('disconnect', () => process.exit());
process.send?.({ id: 0 });
