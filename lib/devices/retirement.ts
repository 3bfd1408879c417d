import type { z } from 'zod';
import { type Listed, listed, readHistory } from '../aws/history.ts';
import type { Key, Table } from '../aws/table.ts';
import { digest } from '../runtime/ids.ts';
import { type Page, pageOf } from '../runtime/paging.ts';
import type { Services } from '../runtime/services.ts';
import { iso, unixSeconds } from '../runtime/time.ts';
import type { Address, Platform } from './address.ts';
import { isActive, type Retirement } from './device.ts';
import { findHolders, NOTE, noteKey } from './ownership.ts';
import type { Feedback, feedbackQuerySchema } from './schema.ts';
import { changeDevice } from './store.ts';

/** A provider's word that a token is dead. */
export interface Death {
  /** A digest of the token, since the device may have another by the time this is acted on. */
  token: string;
  reason: string;
  invalidSince: number;
}

/** What the feedback list holds: retired devices themselves, and notes on addresses that have no device. */
interface Retired extends Key, Listed {
  platform: Platform;
  token: string;
  retired: Retirement;
}

export function feedbackList(app: string): string {
  return `feedback#${app}`;
}

/** Retires the device, unless its token has changed or was registered after the provider found it dead. */
export async function retireDevice(services: Services, app: string, id: string, death: Death): Promise<void> {
  const { token, reason, invalidSince } = death;
  await changeDevice(services, app, id, (device) => {
    if (!isActive(device) || digest(device.token ?? '') !== token || device.registeredAt > invalidSince)
      return device;
    const at = services.now();
    return { ...device, retired: { reason, at, invalidSince }, ...listed(feedbackList(app), id, at) };
  });
}

/** Callers with a registry of their own learn of dead tokens from the feedback list too. */
export async function retireAddress(
  services: Services,
  app: string,
  address: Address,
  death: Death,
): Promise<void> {
  const { platform, token } = address;
  const holder = (await findHolders(services.table, app, [token])).get(token);
  if (holder) return retireDevice(services, app, holder.sk, death);
  const at = services.now();
  await services.table.put({
    ...{ ...noteKey(app, token), platform, token },
    retired: { reason: death.reason, at, invalidSince: death.invalidSince },
    ...listed(feedbackList(app), death.token, at),
    expires: unixSeconds(at + services.settings.retention),
  });
}

/** Retired tokens, oldest first. One that is registered again or deleted leaves the list. */
export async function listFeedback(
  table: Table,
  app: string,
  { since, cursor, limit }: z.output<typeof feedbackQuerySchema>,
): Promise<Page<Feedback>> {
  const above = cursor ?? (since && iso(Date.parse(since)));
  const { items, last } = await readHistory<Retired>(table, feedbackList(app), { above, limit });
  const noted = items.filter((item) => item.sk === NOTE).map((note) => note.token);
  const registeredSince = await findHolders(table, app, noted);
  const feedback = items
    .filter((item) => item.sk !== NOTE || !registeredSince.has(item.token))
    .map(({ sk, platform, token, retired }) => ({
      ...{ device: sk === NOTE ? undefined : sk, platform, token, reason: retired.reason },
      ...{ at: iso(retired.at), invalidSince: iso(retired.invalidSince) },
    }));
  return pageOf(feedback, last);
}
