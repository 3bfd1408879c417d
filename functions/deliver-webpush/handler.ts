import { createWebPushProvider } from '../../lib/providers/webpush/provider.ts';
import type { Services } from '../../lib/runtime/services.ts';
import { type Deliverer, deliverer } from '../deliverer.ts';

export function createHandler(services: Services): Deliverer {
  return deliverer(services, createWebPushProvider(services));
}
