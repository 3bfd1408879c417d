import { Collection } from './collection.ts';
import { Listing, type PageQuery } from './listing.ts';
import { randomKey, type SendOptions } from './pushes.ts';
import type { PreviewRequest, Run, Schedule, ScheduleChange, ScheduleRequest } from './types.ts';

export class Schedules extends Collection<Schedule> {
  create(
    schedule: ScheduleRequest,
    { idempotencyKey = randomKey(), signal }: SendOptions = {},
  ): Promise<Schedule> {
    return this.transport.request('POST', this.path, { body: schedule, idempotencyKey, signal });
  }

  /** When a schedule with this timing would run. Nothing is stored. */
  preview(timing: PreviewRequest): Promise<{ runs: string[] }> {
    return this.transport.request('POST', `${this.path}/preview`, { body: timing });
  }

  async get(id: string): Promise<Schedule> {
    return this.transport.request('GET', this.pathOf(id));
  }

  /** `null` clears a field, and `push` is replaced whole. */
  async update(id: string, change: ScheduleChange): Promise<Schedule> {
    return this.transport.request('PATCH', this.pathOf(id), { body: change });
  }

  async pause(id: string): Promise<Schedule> {
    return this.transport.request('POST', `${this.pathOf(id)}/pause`);
  }

  /** What fell due during the pause is not sent. */
  async resume(id: string): Promise<Schedule> {
    return this.transport.request('POST', `${this.pathOf(id)}/resume`);
  }

  async delete(id: string): Promise<void> {
    await this.transport.request('DELETE', this.pathOf(id));
  }

  /** Newest first. */
  runs(id: string, query?: PageQuery): Listing<Run> {
    return new Listing(this.transport, `${this.pathOf(id)}/runs`, query);
  }
}
