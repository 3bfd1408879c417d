import type { Audience } from '../audience/schema.ts';
import { readAttachment } from '../aws/attachment.ts';
import type { Table } from '../aws/table.ts';
import type { Address } from '../devices/address.ts';
import type { Push } from './push.ts';
import type { Member } from './step.ts';

const ADDRESS = 'address:';

export function readAudience(table: Table, push: Push): Promise<Audience> {
  return readAttachment<Audience>(table, push.audience);
}

/** An address goes by its place in the push's list, which keeps tokens out of the results. */
export function addressMember(index: number): Member {
  return `${ADDRESS}${index}`;
}

/** The addresses among these members. */
export async function readAddresses(
  table: Table,
  push: Push,
  members: Member[],
): Promise<Map<Member, Address>> {
  if (!members.some((member) => member.startsWith(ADDRESS))) return new Map();
  const { addresses = [] } = await readAudience(table, push);
  return new Map(addresses.map((address, index) => [addressMember(index), address]));
}
