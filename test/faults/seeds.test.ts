import { expect, test } from 'vitest';
import { useStack } from '../support/stack.ts';
import { repertoire, runSeed } from './harness/run.ts';

const FIRST = Number(process.env.BELFRY_TEST_SEED ?? 1);
/** Enough for the rarest fault to occur. */
const USUAL_RUNS = 48;
const RUNS = Number(process.env.BELFRY_TEST_RUNS ?? USUAL_RUNS);

const stack = useStack();
const seen = new Map<string, number>();
let repeats = 0;

test.each(Array.from({ length: RUNS }, (_, n) => FIRST + n))(
  'the guarantees hold under seed %i',
  async (seed) => {
    const verdict = await runSeed(stack, seed, { seen });
    repeats += verdict.repeats;
    expect(verdict.breaches.slice(0, 10)).toEqual([]);
  },
);

test.skipIf(RUNS < USUAL_RUNS)('every kind of fault and of push has occurred, and so has a repeat', () => {
  if (process.env.BELFRY_TEST_RUNS) console.table({ ...Object.fromEntries([...seen].sort()), repeats });
  expect(repertoire(stack).filter((name) => !seen.has(name))).toEqual([]);
  expect(repeats).toBeGreaterThan(0);
});
