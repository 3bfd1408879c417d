import { NOT_DUE } from '../aws/due.ts';
import type { Services } from '../runtime/services.ts';
import { type Ledger, readLedger } from './ledger.ts';
import type { Push } from './push.ts';
import type { Count } from './step.ts';

/** Where a push stands. Once nothing is open this is sealed on the push, and never changes again. */
export interface Progress {
  tally: Count[];
  problem?: string | undefined;
  finishedAt?: number | undefined;
}

/** Reads a push's progress, and seals it if it has finished. */
export async function readProgress(services: Services, push: Push): Promise<Progress> {
  if (push.sealed) return JSON.parse(push.sealed) as Progress;
  const progress = progressOf(await readLedger(services.table, push));
  if (progress.finishedAt !== undefined) await seal(services, push, progress);
  return progress;
}

export function progressOf({ finished, open }: Ledger): Progress {
  const batches = open.flatMap(({ step }) => (step.kind === 'batch' ? [step] : []));
  return {
    tally: mergeCounts([
      ...finished.flatMap((step) => step.tally),
      ...batches.map(({ platform, size }): Count => ({ platform, outcome: 'pending', count: size })),
    ]),
    problem:
      batches.find((batch) => batch.blocked)?.blocked?.problem ??
      finished.find((step) => step.problem)?.problem,
    finishedAt: open.length === 0 ? finished.reduce((last, step) => Math.max(last, step.at), 0) : undefined,
  };
}

export async function seal({ table }: Services, push: Push, progress: Progress): Promise<void> {
  await table.update(
    push,
    { sealed: JSON.stringify(progress), ...NOT_DUE },
    { when: '#run = :run AND attribute_not_exists(#sealed)', values: { run: push.run } },
  );
}

function mergeCounts(counts: Count[]): Count[] {
  const merged = new Map<string, Count>();
  for (const entry of counts) {
    const key = `${entry.platform} ${entry.outcome} ${entry.reason}`;
    merged.set(key, { ...entry, count: entry.count + (merged.get(key)?.count ?? 0) });
  }
  return [...merged.values()];
}
