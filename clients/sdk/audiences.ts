import { Collection } from './collection.ts';
import type { Transport } from './transport.ts';
import type {
  Audience,
  AudienceCount,
  Identity,
  IdentityRequest,
  Segment,
  SegmentRequest,
  Swept,
  Tagged,
  Tagging,
  TagSize,
} from './types.ts';

export class Tags extends Collection<TagSize> {
  add(tagging: Tagging): Promise<Tagged> {
    return this.transport.request('POST', `${this.path}/add`, { body: tagging });
  }

  remove(tagging: Tagging): Promise<Tagged> {
    return this.transport.request('POST', `${this.path}/remove`, { body: tagging });
  }
}

export class Segments extends Collection<Segment> {
  /** Saves an audience under this id, or replaces the one that has it. */
  async put(id: string, segment: SegmentRequest): Promise<Segment> {
    return this.transport.request('PUT', this.pathOf(id), { body: segment });
  }

  async get(id: string): Promise<Segment> {
    return this.transport.request('GET', this.pathOf(id));
  }

  async delete(id: string): Promise<void> {
    await this.transport.request('DELETE', this.pathOf(id));
  }
}

/** The routes below a path that has no list. */
class Actions {
  protected readonly transport: Transport;
  protected readonly path: string;

  constructor(transport: Transport, path: string) {
    this.transport = transport;
    this.path = path;
  }

  /** Repeats a request until no device is left, and answers with how many there were. */
  protected async sweep(action: string, body: object): Promise<{ devices: number }> {
    for (let devices = 0; ; ) {
      const swept = await this.transport.request<Swept>('POST', `${this.path}/${action}`, { body });
      devices += swept.devices;
      if (!swept.more) return { devices };
    }
  }
}

export class Audiences extends Actions {
  /** `exact` is false for an audience so large that it was sampled. */
  count(to: Audience): Promise<AudienceCount> {
    return this.transport.request('POST', `${this.path}/count`, { body: { to } });
  }
}

export class Accounts extends Actions {
  /** Takes the account from one of its devices, or from all. */
  unbind(account: string, device?: string): Promise<{ devices: number }> {
    return this.sweep('unbind', { account, device });
  }

  /** Deletes the account's devices, with their tokens and personal data. */
  delete(account: string): Promise<{ devices: number }> {
    return this.sweep('delete', { account });
  }
}

export class Aliases extends Actions {
  /** Takes the alias from one of its devices, or from all. */
  unbind(alias: string, device?: string): Promise<{ devices: number }> {
    return this.sweep('unbind', { alias, device });
  }
}

export class Identities extends Actions {
  /** Vouches for an account or alias, so that the installation which is handed the answer may take it. */
  create(request: IdentityRequest): Promise<Identity> {
    return this.transport.request('POST', this.path, { body: request });
  }
}
