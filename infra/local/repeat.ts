import { setTimeout as sleep } from 'node:timers/promises';

export interface Running {
  /** Resolves once the work under way has ended. */
  close(): Promise<void>;
}

interface Repetition {
  /** Milliseconds from the start of one run to the start of the next. Runs never overlap. */
  every: number;
  run(signal: AbortSignal): Promise<unknown>;
  onError?(error: unknown): void;
}

/** Runs at once, and then again until it is closed, whatever a run throws. */
export function repeat({ every, run, onError }: Repetition): Running {
  const stop = new AbortController();
  const { signal } = stop;
  const loop = async (): Promise<void> => {
    while (!signal.aborted) {
      const interval = sleep(every, undefined, { signal }).catch(() => {});
      await run(signal).catch((error) => signal.aborted || onError?.(error));
      await interval;
    }
  };
  const ended = loop();
  return {
    close() {
      stop.abort();
      return ended;
    },
  };
}
