import type { Services } from '../../lib/runtime/services.ts';
import { deliverWebhook, webhookJobSchema } from '../../lib/webhooks/delivery.ts';
import { type QueueHandler, queueHandler } from '../queue-handler.ts';

export function createHandler(services: Services): QueueHandler {
  return queueHandler(services, webhookJobSchema, (job) => deliverWebhook(services, job));
}
