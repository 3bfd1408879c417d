import pMap from 'p-map';
import type { z } from 'zod';
import { isThrottle } from '../aws/backoff.ts';
import { NOT_LISTED } from '../aws/history.ts';
import { RACED, retryRaces } from '../aws/revision.ts';
import { randomId } from '../runtime/ids.ts';
import { REFUSAL_STATUS, Refusal } from '../runtime/refusal.ts';
import type { Services } from '../runtime/services.ts';
import { validate } from '../runtime/validation.ts';
import { type Device, deviceKey, isDevice, type Slot } from './device.ts';
import { type Claim, claimants, claimKey } from './ownership.ts';
import { type BatchAnswer, type deviceChangeSchema, registrationSchema } from './schema.ts';
import { writeDevice } from './store.ts';

type Registration = z.output<typeof registrationSchema>;

/** Enough to finish 1,000 rows in a second or two, within the SDK's 50 sockets. */
const PARALLEL_ROWS = 32;

/** The device with these fields set, or cleared where `null`. Giving a token, even the same, reactivates it. */
export function withFields(device: Device, fields: z.output<typeof deviceChangeSchema>, now: number): Device {
  const changes = Object.entries(fields).map(([name, value]) => [name, value ?? undefined]);
  const revival = fields.token && { registeredAt: now, retired: undefined, ...NOT_LISTED };
  return { ...device, ...Object.fromEntries(changes), ...revival };
}

/** Creates a device, or updates the one that holds the token. */
export function registerDevice(
  services: Services,
  app: string,
  registration: Registration,
): Promise<{ device: Device; created: boolean }> {
  const { table, now } = services;
  const { platform, token } = registration;
  return retryRaces(async () => {
    const claim = await table.get<Claim>(claimKey(app, token));
    const slots = claim ? await table.getMany<Slot>(claimants(claim).map((id) => deviceKey(app, id))) : [];
    const holder = slots.filter(isDevice).find((device) => device.token === token);
    // A claim without a device is a registration under way. Joining it gives both callers the same device.
    const joined = slots.some((slot) => slot.sk === claim?.owner) ? undefined : claim?.owner;
    const base = holder ?? { ...deviceKey(app, joined ?? randomId()), rev: 0, platform, registeredAt: now() };
    const device = await writeDevice(services, app, {
      before: holder,
      after: withFields(base, registration, now()),
      seen: { claim },
      unpublished: !holder && !joined,
    });
    return device === RACED ? RACED : { device, created: !holder };
  });
}

/** Registers each row on its own, so that a bad one stops no other. Rows with one token apply in order. */
export async function registerDevices(
  services: Services,
  app: string,
  rows: unknown[],
): Promise<BatchAnswer> {
  const earlier = new Map<string, Promise<unknown>>();
  const register = async (row: unknown): Promise<BatchAnswer['items'][number]> => {
    const registration = validate(registrationSchema, row);
    if (registration instanceof Refusal) return rowError(registration);
    const turn = (earlier.get(registration.token) ?? Promise.resolve()).then(() =>
      registerDevice(services, app, registration).then(({ device }) => ({ id: device.sk }), busyRow),
    );
    earlier.set(registration.token, turn);
    return turn;
  };
  return { items: await pMap(rows, register, { concurrency: PARALLEL_ROWS }) };
}

function busyRow(error: unknown): BatchAnswer['items'][number] {
  if (!isThrottle(error)) throw error;
  return rowError(new Refusal('busy', 'The table is busy. Send this row again in a moment.'));
}

function rowError({ code, detail, errors }: Refusal): BatchAnswer['items'][number] {
  return { error: { status: REFUSAL_STATUS[code], code, detail, errors } };
}
