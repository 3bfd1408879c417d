import { Collection } from './collection.ts';
import type { AliyunSetup, CompatSetup, XingeSetup } from './types.ts';

/** Other services' protocols. These calls need the admin key. */
export class Compat extends Collection<CompatSetup, never> {
  putXinge(setup: XingeSetup): Promise<CompatSetup> {
    return this.transport.request('PUT', `${this.path}/xinge`, { body: setup });
  }

  putAliyun(setup: AliyunSetup): Promise<CompatSetup> {
    return this.transport.request('PUT', `${this.path}/aliyun`, { body: setup });
  }

  async delete(protocol: CompatSetup['protocol']): Promise<void> {
    await this.transport.request('DELETE', this.pathOf(protocol));
  }
}
