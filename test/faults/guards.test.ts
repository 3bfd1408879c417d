import { expect, test } from 'vitest';
import { useStack } from '../support/stack.ts';
import { runSeed } from './harness/run.ts';
import { isLease, isResult } from './harness/witness.ts';

/** A breach usually shows within a few seeds. */
const MAX_RUNS = 100;

const stack = useStack();

test.each([
  ["a batch's lease", isLease, /^window: .* got it [2-9] times/],
  ["a step's result", isResult, /^once: .* was missed/],
])('the harness finds a breach once %s is written without its condition', async (_, unguard, expected) => {
  const breaches: string[] = [];
  for (let seed = 1; seed <= MAX_RUNS && !breaches.some((breach) => expected.test(breach)); seed++) {
    breaches.push(...(await runSeed(stack, seed, { seen: new Map(), unguard })).breaches);
  }
  expect(breaches).toContainEqual(expect.stringMatching(expected));
});
