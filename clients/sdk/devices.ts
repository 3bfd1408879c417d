import { Collection } from './collection.ts';
import type {
  BatchAnswer,
  Device,
  DeviceChange,
  DeviceQuery,
  DeviceRow,
  Preferences,
  PreferencesChange,
  Registration,
} from './types.ts';

export class Devices extends Collection<Device, DeviceQuery> {
  /** Creates a device, or updates and reactivates the one that has this token. */
  register(device: Registration): Promise<Device> {
    return this.transport.request('POST', this.path, { body: device });
  }

  /** Takes up to 1,000, and answers with an id or an error for each, in order. */
  registerMany(devices: DeviceRow[]): Promise<BatchAnswer> {
    return this.transport.request('POST', `${this.path}/batch`, { body: { devices } });
  }

  async get(id: string): Promise<Device> {
    return this.transport.request('GET', this.pathOf(id));
  }

  /** `null` clears a field. */
  async update(id: string, change: DeviceChange): Promise<Device> {
    return this.transport.request('PATCH', this.pathOf(id), { body: change });
  }

  async preferences(id: string): Promise<Preferences> {
    return this.transport.request('GET', `${this.pathOf(id)}/preferences`);
  }

  async updatePreferences(id: string, change: PreferencesChange): Promise<Preferences> {
    return this.transport.request('PATCH', `${this.pathOf(id)}/preferences`, { body: change });
  }

  async delete(id: string): Promise<void> {
    await this.transport.request('DELETE', this.pathOf(id));
  }
}
