import type { z } from 'zod';
import { NOT_LISTED } from '../aws/history.ts';
import type { Device } from './device.ts';
import { mergePreferences } from './preferences.ts';
import type { deviceChangeSchema } from './schema.ts';

export type Fields = z.output<typeof deviceChangeSchema>;

export const REVIVED = { retired: undefined, ...NOT_LISTED };

/** The device with these fields set, or cleared where `null`. Giving a token, even the same, reactivates it. */
export function withFields(device: Device, { preferences, ...fields }: Fields, now: number): Device {
  const changes = Object.entries(fields).map(([name, value]) => [name, value ?? undefined]);
  const loggedOut = (fields.account === null && device.account) || (fields.alias === null && device.alias);
  return {
    ...device,
    ...Object.fromEntries(changes),
    ...(loggedOut && { loggedOut: true }),
    ...(preferences !== undefined && {
      preferences: preferences ? mergePreferences(device.preferences, preferences) : undefined,
      preferredAt: now,
    }),
    ...(fields.token && { registeredAt: now, seenAt: undefined, ...REVIVED }),
  };
}
