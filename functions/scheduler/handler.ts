import type { Context, SQSBatchResponse, SQSEvent } from 'aws-lambda';
import { queueDueJobs } from '../../lib/aws/due.ts';
import type { Services } from '../../lib/runtime/services.ts';
import { runSchedule, scheduleJobSchema } from '../../lib/schedules/firing.ts';
import { queueHandler } from '../queue-handler.ts';

type Handler = (event: SQSEvent | object, context: Context) => Promise<SQSBatchResponse | { queued: number }>;

/** The tick carries nothing: what is due is in the table, so ticks may repeat, overlap or be missed. */
export function createHandler(services: Services): Handler {
  const runSchedules = queueHandler(services, scheduleJobSchema, (job) => runSchedule(services, job));
  return async (event, context) =>
    event && 'Records' in event
      ? runSchedules(event, context)
      : { queued: await queueDueJobs(services.table, services.queues, services.now) };
}
