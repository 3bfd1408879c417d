import { matcherOf } from '../audience/matching.ts';
import { planAudience, type Sources } from '../audience/plan.ts';
import type { Audience } from '../audience/schema.ts';
import { readShard, sourcesWithin } from '../audience/shard.ts';
import { SHARDS, shardOf } from '../aws/layout.ts';
import { recipientFor } from '../delivery/recipients.ts';
import { Verdicts } from '../delivery/verdicts.ts';
import { PLATFORMS } from '../devices/address.ts';
import { type Device, isActive } from '../devices/device.ts';
import type { Recipient } from '../providers/provider.ts';
import type { StepJob } from '../pushes/jobs.ts';
import { addressesOf, readAudience } from '../pushes/members.ts';
import { firstComers } from '../pushes/multipush.ts';
import type { Push } from '../pushes/push.ts';
import type { StepOf } from '../pushes/step.ts';
import { beginStep, type Ending, finishStep, readRoster, type Sequel } from '../pushes/turn.ts';
import type { Services } from '../runtime/services.ts';

/** A batch costs about ten table and queue calls whatever its size, and a crash may repeat all of it. */
const BATCH_SIZE = 1000;

/**
 * A shard's pages follow one another, and each pays for a queue hop and a record. This many devices fill about one
 * `Query` of 1 MB. A walk that looks up or marks each device is slower by far, and takes one batch at a time.
 */
const WALK_PAGE = 3 * BATCH_SIZE;

/** The first step takes this many from every shard, so an audience of a few hundred needs no walks. */
const FIRST_PAGE = Math.floor(BATCH_SIZE / SHARDS.length);

const UNKNOWN = {
  device: 'UnknownDevice',
  token: 'UnknownToken',
  account: 'UnknownAccount',
  alias: 'UnknownAlias',
};

interface Fanout {
  services: Services;
  push: Push;
  step: StepOf<'start' | 'walk'>;
  audience: Audience;
}

/** Turns a part of the audience into batches. If two runs of a step read different devices, only one is recorded. */
export async function fanOut(services: Services, job: StepJob): Promise<void> {
  const push = await beginStep(services, job);
  if (!push) return;
  const { step } = job;
  // The steps of a canceled push end here, and so does the door of an open one when its `ttl` is over.
  let ending: Ending = { verdicts: [], sequels: [] };
  if (!push.canceledAt && (step.kind === 'start' || step.kind === 'walk')) {
    const fanout = { services, push, step, audience: await readAudience(services.table, push, step.list) };
    if (step.kind === 'start') ending = await start(fanout);
    else {
      const [sources] = step.indexed ? await readRoster<Sources>(services.table, push, step) : [];
      ending.sequels = await walk(fanout, [shardOf(step.id)], {
        sources,
        above: step.above,
        limit: sources || push.open ? BATCH_SIZE : WALK_PAGE,
      });
    }
  }
  await finishStep(services, push, step, ending);
}

async function start(fanout: Fanout): Promise<Ending> {
  const { services, push, step, audience } = fanout;
  const { table } = services;
  if (audience.addresses) {
    const addresses = [...addressesOf(audience, step.list)].map(([id, address]) => ({ ...address, id }));
    const distinct = [...new Map(addresses.map((address) => [address.token, address])).values()];
    return {
      verdicts: [],
      sequels: batches(step, await firstComers(table, push, step, distinct, ({ token }) => token)),
    };
  }

  const { sources, named, unknown, retired } = await planAudience(table, push.app, audience);
  const skips = [
    ...unknown.map(({ kind, name }) => ({ member: `${kind}:${name}`, reason: UNKNOWN[kind] })),
    ...retired.map(({ sk }) => ({ member: sk, reason: 'Retired' })),
  ];
  const verdicts = new Verdicts();
  for (const skip of await firstComers(table, push, step, skips, ({ member }) => member)) {
    verdicts.add(skip.member, 'skipped', skip.reason);
  }
  const sequels =
    sources?.tags.length === 0
      ? await batchesOf(fanout, named.filter(isActive))
      : await walk(fanout, SHARDS, { sources, limit: FIRST_PAGE });
  return { verdicts: verdicts.list(), sequels };
}

async function walk(
  fanout: Fanout,
  shards: readonly string[],
  query: { sources: Sources | undefined; above?: string; limit: number },
): Promise<Sequel[]> {
  const { services, push, step } = fanout;
  const pages = await Promise.all(
    shards.map((shard) => readShard(services.table, { ...query, app: push.app, shard })),
  );
  const walks = pages.flatMap(({ last }): Sequel[] => {
    if (!last) return [];
    const roster = query.sources && [sourcesWithin(query.sources, shardOf(last), last)];
    return [
      {
        step: { kind: 'walk', above: last, list: step.list, indexed: roster && true },
        shard: shardOf(last),
        roster,
      },
    ];
  });
  return [
    ...walks,
    ...(await batchesOf(
      fanout,
      pages.flatMap((page) => page.devices),
    )),
  ];
}

async function batchesOf(
  { services, push, step, audience }: Fanout,
  candidates: Device[],
): Promise<Sequel[]> {
  const devices = candidates.filter(matcherOf(audience, push.startAt));
  return batches(
    step,
    (await firstComers(services.table, push, step, devices, ({ sk }) => sk)).map(recipientFor(push)),
  );
}

function batches({ list }: Fanout['step'], all: Recipient[]): Sequel[] {
  return PLATFORMS.flatMap((platform) => {
    const ofPlatform = all.filter((recipient) => recipient.platform === platform);
    return Array.from({ length: Math.ceil(ofPlatform.length / BATCH_SIZE) }, (_, n): Sequel => {
      const recipients = ofPlatform.slice(n * BATCH_SIZE, (n + 1) * BATCH_SIZE);
      const roster = recipients.map((recipient) => recipient.id);
      return { step: { kind: 'batch', platform, list, size: roster.length, attempt: 0 }, roster, recipients };
    });
  });
}
