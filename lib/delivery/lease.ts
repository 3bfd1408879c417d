import { dispatch } from '../pushes/jobs.ts';
import type { Push } from '../pushes/push.ts';
import { type Step, stepKey } from '../pushes/step.ts';
import { randomId } from '../runtime/ids.ts';
import type { Services } from '../runtime/services.ts';

const FREE = 'attribute_not_exists(#summary) AND (attribute_not_exists(#until) OR #until <= :now)';

/** Claims a batch until the invocation ends, so that a crash keeps it from the next worker no longer than that. */
export function claimBatch(
  { table, now }: Services,
  push: Push,
  step: Step,
  until: number,
): Promise<boolean> {
  const owner = randomId();
  return table.put(
    { ...stepKey(push, step.id), owner, until, expires: push.expires },
    // The second clause lets the SDK repeat a put whose answer was lost.
    { when: `(${FREE}) OR #owner = :owner`, values: { now: now(), owner } },
  );
}

/** Puts a batch off as it is, for one small write. */
export async function snoozeBatch(services: Services, push: Push, step: Step, until: number): Promise<void> {
  const record = { ...stepKey(push, step.id), until, expires: push.expires };
  if (await services.table.put(record, { when: FREE, values: { now: services.now() } })) {
    await dispatch(services, push, [{ step: { ...step, at: until } }]);
  }
}
