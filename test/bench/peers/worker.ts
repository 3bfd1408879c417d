/** A module in a process of its own, which the benchmark asks one thing at a time. */
import { spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { type Cores, owned, pinned } from '../programs.ts';

export interface Worker<Order, Result> {
  ask(order: Order): Promise<Result>;
  stop(): Promise<void>;
}

/** `module` must call `serve`, which is given `setup`. */
export function startWorker<Order, Result>(module: URL, cores: Cores, setup: object): Worker<Order, Result> {
  const path = fileURLToPath(module);
  const child = spawn(...pinned(cores, process.execPath, [path, JSON.stringify(setup)]), {
    stdio: ['ignore', 2, 2, 'ipc'],
    serialization: 'advanced',
  });
  const ended = new Promise<never>((_, reject) =>
    child.once('exit', () => reject(new Error(`${path} ended.`))),
  );
  const next = () => Promise.race([new Promise<Result>((resolve) => child.once('message', resolve)), ended]);
  const ready = next();
  ready.catch(() => {});
  return {
    async ask(order) {
      await ready;
      child.send({ order });
      return next();
    },
    stop: owned(child),
  };
}

/** An order that fails ends the process, and with it the section. */
export async function serve<Setup, Order>(start: (setup: Setup) => Promise<(order: Order) => unknown>) {
  const answer = await start(JSON.parse(`${process.argv[2]}`));
  process.on('message', async ({ order }: { order: Order }) =>
    process.send?.((await answer(order)) as object),
  );
  process.on('disconnect', () => process.exit());
  process.send?.('ready');
}
