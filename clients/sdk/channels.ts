import type { Transport } from './transport.ts';
import type { Broadcast, Channel, ChannelScope, NewChannel } from './types.ts';

/** Apple's broadcast channels for Live Activities. */
export class Channels {
  readonly #transport: Transport;
  readonly #path: string;

  constructor(transport: Transport, path: string) {
    this.#transport = transport;
    this.#path = path;
  }

  create(channel: NewChannel = {}): Promise<Channel> {
    return this.#transport.request('POST', this.#path, { body: channel, once: true });
  }

  async list(scope: ChannelScope = {}): Promise<Channel[]> {
    return (await this.#transport.request<{ items: Channel[] }>('GET', this.#path, { query: scope })).items;
  }

  async delete(channel: string, scope: ChannelScope = {}): Promise<void> {
    await this.#transport.request('DELETE', this.#path, { query: { ...scope, channel } });
  }

  /** Resolves once Apple has accepted it. */
  async send(broadcast: Broadcast): Promise<void> {
    await this.#transport.request('POST', `${this.#path}/send`, { body: broadcast, once: true });
  }
}
