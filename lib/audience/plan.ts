import { shardOf } from '../aws/layout.ts';
import type { Table } from '../aws/table.ts';
import {
  type Device,
  devicePartition,
  findDevices,
  isActive,
  isDevice,
  type Slot,
} from '../devices/device.ts';
import { findHolders } from '../devices/ownership.ts';
import { spellings } from '../devices/spellings.ts';
import type { Audience } from './schema.ts';

/** A recipient that was named, and that the push cannot go to. */
export interface Missing {
  kind: 'device' | 'token';
  name: string;
  reason: string;
}

/** Looks up the devices that an audience names. */
export async function resolveNames(
  table: Table,
  app: string,
  { devices: ids = [], tokens = [] }: Audience,
): Promise<{ devices: Device[]; missing: Missing[] }> {
  const holders = await findHolders(table, app, tokens.flatMap(spellings));
  const found = new Map(
    [...(await findDevices(table, app, ids)), ...holders.values()].map((one) => [one.sk, one]),
  );
  const unknownTokens = tokens.filter((token) => !spellings(token).some((spelling) => holders.has(spelling)));
  const missing = [
    ...[...new Set(ids)]
      .filter((id) => !found.has(id))
      .map((name) => ({ kind: 'device' as const, name, reason: 'UnknownDevice' })),
    ...[...new Set(unknownTokens.map((token) => spellings(token).at(-1) ?? token))].map((name) => ({
      kind: 'token' as const,
      name,
      reason: 'UnknownToken',
    })),
  ];
  return { devices: [...found.values()], missing };
}

/** The next active devices of one shard, and the id to go on from if there may be more. */
export async function readShard(
  table: Table,
  app: string,
  shard: string,
  above: string | undefined,
  limit: number,
): Promise<{ devices: Device[]; last: string | undefined }> {
  const slots = await table.query<Slot>({ partition: devicePartition(app, shardOf(shard)), above, limit });
  return { devices: slots.filter(isDevice).filter(isActive), last: slots[limit - 1]?.sk };
}
