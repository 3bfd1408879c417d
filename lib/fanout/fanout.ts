import { readShard, resolveNames } from '../audience/plan.ts';
import { SHARDS, shardOf } from '../aws/layout.ts';
import { recipientOf } from '../delivery/recipients.ts';
import { Verdicts } from '../delivery/verdicts.ts';
import { PLATFORMS } from '../devices/address.ts';
import { isActive } from '../devices/device.ts';
import type { Recipient } from '../providers/provider.ts';
import type { StepJob } from '../pushes/jobs.ts';
import { addressMember, readAudience } from '../pushes/members.ts';
import type { Push } from '../pushes/push.ts';
import { beginStep, type Ending, finishStep, type Sequel } from '../pushes/turn.ts';
import type { Services } from '../runtime/services.ts';

/** A batch costs about ten table and queue calls whatever its size, and a crash may repeat all of it. */
const BATCH_SIZE = 1000;

/** The first step takes this many from every shard, so an app of a few hundred devices needs no walks. */
const FIRST_PAGE = Math.floor(BATCH_SIZE / SHARDS.length);

/** Turns a part of the audience into batches. If two runs of a step read different devices, only one is recorded. */
export async function fanOut(services: Services, job: StepJob): Promise<void> {
  const push = await beginStep(services, job);
  if (!push) return;
  const { step } = job;
  const ending =
    step.kind === 'walk'
      ? await walk(services, push, [shardOf(step.id)], step.above, BATCH_SIZE)
      : await start(services, push);
  await finishStep(services, push, step, ending);
}

async function start(services: Services, push: Push): Promise<Ending> {
  const audience = await readAudience(services.table, push);
  if (audience.all) return walk(services, push, SHARDS, undefined, FIRST_PAGE);
  if (audience.addresses) {
    const addresses = audience.addresses.map((address, index) => ({ ...address, id: addressMember(index) }));
    return {
      verdicts: [],
      sequels: batches([...new Map(addresses.map((one) => [one.token, one])).values()]),
    };
  }
  const { devices, missing } = await resolveNames(services.table, push.app, audience);
  const verdicts = new Verdicts();
  for (const { kind, name, reason } of missing) verdicts.add(`${kind}:${name}`, 'skipped', reason);
  for (const device of devices.filter((one) => !isActive(one))) verdicts.add(device.sk, 'skipped', 'Retired');
  return { verdicts: verdicts.list(), sequels: batches(devices.filter(isActive).map(recipientOf)) };
}

async function walk(
  { table }: Services,
  push: Push,
  shards: readonly string[],
  above: string | undefined,
  limit: number,
): Promise<Ending> {
  const pages = await Promise.all(shards.map((shard) => readShard(table, push.app, shard, above, limit)));
  const walks = pages.flatMap(({ last }): Sequel[] =>
    last ? [{ step: { kind: 'walk', above: last }, shard: shardOf(last) }] : [],
  );
  return {
    verdicts: [],
    sequels: [...walks, ...batches(pages.flatMap((page) => page.devices).map(recipientOf))],
  };
}

function batches(all: Recipient[]): Sequel[] {
  return PLATFORMS.flatMap((platform): Sequel[] => {
    const recipients = all.filter((recipient) => recipient.platform === platform);
    if (recipients.length === 0) return [];
    const roster = recipients.map((recipient) => recipient.id);
    return [{ step: { kind: 'batch', platform, size: roster.length, attempt: 0 }, roster, recipients }];
  });
}
