import { deliverBatch } from '../lib/delivery/deliver.ts';
import type { Provider } from '../lib/providers/provider.ts';
import { stepJobSchema } from '../lib/pushes/jobs.ts';
import type { Services } from '../lib/runtime/services.ts';
import { type QueueHandler, queueHandler } from './queue-handler.ts';

/** `close` ends the provider's connections, which otherwise outlive the invocation. */
export type Deliverer = QueueHandler & { close(): void };

export function deliverer(services: Services, provider: Provider): Deliverer {
  const handler = queueHandler(services, stepJobSchema, (job, endsAt) =>
    deliverBatch(services, provider, job, endsAt),
  );
  return Object.assign(handler, { close: () => provider.close() });
}
