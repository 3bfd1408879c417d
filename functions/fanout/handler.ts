import * as z from 'zod';
import { fanOut } from '../../lib/fanout/fanout.ts';
import { reviewJobSchema, stepJobSchema } from '../../lib/pushes/jobs.ts';
import { reviewPush } from '../../lib/pushes/review.ts';
import type { Services } from '../../lib/runtime/services.ts';
import { type QueueHandler, queueHandler } from '../queue-handler.ts';

const jobSchema = z.discriminatedUnion('kind', [stepJobSchema, reviewJobSchema]);

export function createHandler(services: Services): QueueHandler {
  return queueHandler(services, jobSchema, (job) =>
    job.kind === 'step' ? fanOut(services, job) : reviewPush(services, job),
  );
}
