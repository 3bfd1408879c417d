import { deliverToSockets } from '../../lib/inapp/deliver.ts';
import { stepJobSchema } from '../../lib/pushes/jobs.ts';
import type { Services } from '../../lib/runtime/services.ts';
import { type QueueHandler, queueHandler } from '../queue-handler.ts';

export function createHandler(services: Services): QueueHandler {
  return queueHandler(services, stepJobSchema, (job, endsAt) => deliverToSockets(services, job, endsAt));
}
