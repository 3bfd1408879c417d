import { type Device, findDevices, isActive } from '../devices/device.ts';
import type { Recipient } from '../providers/provider.ts';
import type { StepJob } from '../pushes/jobs.ts';
import { readAddresses } from '../pushes/members.ts';
import type { Push } from '../pushes/push.ts';
import type { Member } from '../pushes/step.ts';
import { readRoster } from '../pushes/turn.ts';
import type { Services } from '../runtime/services.ts';
import { MINUTE } from '../runtime/time.ts';

/** Reading a device by its id costs ten times what the walk paid, so a backlog has to be this old to be worth it. */
const FRESH_FOR = 5 * MINUTE;

export interface Roll {
  recipients: Recipient[];
  /** Members who can no longer be sent to. */
  gone: { member: Member; reason: string }[];
}

export function recipientOf({
  sk,
  platform,
  token = '',
  environment,
  bundleId,
  preferences,
}: Device): Recipient {
  return { id: sk, platform, token, environment, bundleId, preferences };
}

/** The batch's recipients: from its message if that is fresh, else as the table has them now. */
export async function readRecipients({ table, now }: Services, push: Push, job: StepJob): Promise<Roll> {
  if (job.recipients && now() - job.recipients.readAt < FRESH_FOR)
    return { recipients: job.recipients.list, gone: [] };
  const members = await readRoster(table, push, job.step);
  const addresses = await readAddresses(table, push, members);
  const devices = new Map((await findDevices(table, push.app, members)).map((device) => [device.sk, device]));
  const roll: Roll = { recipients: [], gone: [] };
  for (const member of members) {
    const [address, device] = [addresses.get(member), devices.get(member)];
    if (address) roll.recipients.push({ ...address, id: member });
    else if (device && isActive(device)) roll.recipients.push(recipientOf(device));
    else roll.gone.push({ member, reason: device ? 'Retired' : 'UnknownDevice' });
  }
  return roll;
}
