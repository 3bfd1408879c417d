import type { App } from '../apps/app.ts';
import type { Provider, Recipient, Route } from '../providers/provider.ts';
import type { Push } from '../pushes/push.ts';
import type { StepOf } from '../pushes/step.ts';
import type { Services } from '../runtime/services.ts';
import type { BatchEnding } from './batch-ending.ts';

/** One claimed batch on its way through a deliverer. */
export interface Delivery {
  services: Services;
  provider: Provider;
  app: App;
  push: Push;
  batch: StepOf<'batch'>;
  ending: BatchEnding;
}

/** A recipient that nothing keeps from being sent to now. */
export interface Cleared {
  recipient: Recipient;
  route: Route;
  /** For this recipient: with `localTime` it differs by zone. */
  expiresAt: number;
  /** Its own count, if the push says "+1". */
  badge?: number;
}
