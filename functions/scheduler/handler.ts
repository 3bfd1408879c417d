import middy, { type MiddyfiedHandler } from '@middy/core';
import { queueDueJobs } from '../../lib/aws/due.ts';
import type { Services } from '../../lib/runtime/services.ts';

/** The tick carries nothing: what is due is in the table, so ticks may repeat, overlap or be missed. */
export function createHandler({
  table,
  queues,
  now,
}: Services): MiddyfiedHandler<unknown, { queued: number }> {
  return middy(async () => ({ queued: await queueDueJobs(table, queues, now) }), { timeoutEarlyInMillis: 0 });
}
