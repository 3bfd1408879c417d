import { fork } from 'node:child_process';
import { owned } from '../programs.ts';
import type { Order, Report, Setup } from './function-worker.ts';

export const HEAP_MB = 256;
/** The young generation is three of these. Left to divide so small a heap, V8 makes it too small for one page. */
const SEMI_SPACE_MB = 32;

export type FunctionProcess = { ask(order?: Omit<Order, 'id'>): Promise<Report>; stop(): Promise<void> };

/** V8 ends the process if its heap, old and young together, outgrows the limit. Every question then fails. */
export function startFunction(setup: Setup): FunctionProcess {
  const child = fork(new URL('function-worker.ts', import.meta.url), [JSON.stringify(setup)], {
    execArgv: [
      `--max-semi-space-size=${SEMI_SPACE_MB}`,
      `--max-old-space-size=${HEAP_MB - 3 * SEMI_SPACE_MB}`,
    ],
    stdio: ['ignore', 2, 2, 'ipc'],
    serialization: 'advanced',
  });
  const waiting = new Map<number, PromiseWithResolvers<Report>>();
  const ended = () => new Error(`The process of ${setup.name} ended.`);
  const answerTo = (id: number) => {
    const answer = Promise.withResolvers<Report>();
    waiting.set(id, answer);
    return answer.promise.finally(() => waiting.delete(id));
  };
  child.on('message', (report: Report) => waiting.get(report.id)?.resolve(report));
  child.on('exit', () => {
    for (const { reject } of waiting.values()) reject(ended());
  });
  let last = 0;
  const ready = answerTo(last);
  ready.catch(() => {});
  return {
    async ask(order) {
      await ready;
      if (!child.connected) throw ended();
      child.send({ ...order, id: ++last });
      return answerTo(last);
    },
    stop: owned(child),
  };
}
