import { Collection } from './collection.ts';
import type { InboxMessage, InboxQuery, InboxSelection, Unread } from './types.ts';

/** One device's messages, with its account's and the app's broadcasts. */
export class Inbox extends Collection<InboxMessage, InboxQuery> {
  /** Reads a message by the id of its push, and marks it as read. */
  async open(id: string): Promise<InboxMessage> {
    return this.transport.request('GET', this.pathOf(id));
  }

  unread(): Promise<Unread> {
    return this.transport.request('GET', `${this.path}/unread`);
  }

  async markRead(selection: InboxSelection): Promise<void> {
    await this.transport.request('POST', `${this.path}/read`, { body: selection });
  }

  async delete(selection: InboxSelection): Promise<void> {
    await this.transport.request('POST', `${this.path}/delete`, { body: selection });
  }
}
