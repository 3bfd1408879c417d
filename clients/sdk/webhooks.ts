import { Collection } from './collection.ts';
import type { CreatedWebhook, Webhook, WebhookRequest } from './types.ts';

export class Webhooks extends Collection<Webhook, never> {
  /** The answer holds the signing secret, which is shown only this once. */
  create(webhook: WebhookRequest): Promise<CreatedWebhook> {
    return this.transport.request('POST', this.path, { body: webhook, once: true });
  }

  async delete(id: string): Promise<void> {
    await this.transport.request('DELETE', this.pathOf(id));
  }
}
