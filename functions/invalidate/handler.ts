import * as z from 'zod';
import { invalidateTokens } from '../../lib/delivery/invalidate.ts';
import { purgeApp, purgeJobSchema } from '../../lib/purge/purge.ts';
import { stepJobSchema } from '../../lib/pushes/jobs.ts';
import type { Services } from '../../lib/runtime/services.ts';
import { type QueueHandler, queueHandler } from '../queue-handler.ts';

const jobSchema = z.discriminatedUnion('kind', [stepJobSchema, purgeJobSchema]);

export function createHandler(services: Services): QueueHandler {
  return queueHandler(services, jobSchema, (job, endsAt) =>
    job.kind === 'step' ? invalidateTokens(services, job) : purgeApp(services, job, endsAt),
  );
}
