import { createFcmProvider } from '../../lib/providers/fcm/provider.ts';
import type { Services } from '../../lib/runtime/services.ts';
import { type Deliverer, deliverer } from '../deliverer.ts';

export function createHandler(services: Services): Deliverer {
  return deliverer(services, createFcmProvider(services));
}
