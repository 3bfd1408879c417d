import pMap from 'p-map';
import { readHistory } from '../aws/history.ts';
import { type Page, type PageQuery, pageOf } from '../runtime/paging.ts';
import type { Services } from '../runtime/services.ts';
import { iso } from '../runtime/time.ts';
import { type Progress, readProgress } from './progress.ts';
import { isKept, type Push, pushList, requestOf } from './push.ts';
import type { Counts, PushView } from './schema.ts';

const WRONG_ENVIRONMENT =
  'APNs called every token bad, which it also does for tokens of the other environment or of another app. ' +
  'Builds run from Xcode need `environment: "sandbox"`; TestFlight and App Store builds are production. ' +
  'Check the bundle id too. No token was retired.';

/** A few tokens can all be bad by chance. This many cannot. */
const TOO_MANY_FOR_CHANCE = 10;

export async function readStatus(services: Services, push: Push): Promise<PushView> {
  return viewPush(push, await readProgress(services, push), services.now());
}

export async function listPushes(
  services: Services,
  app: string,
  { limit, cursor }: PageQuery,
): Promise<Page<PushView>> {
  const { items, last } = await readHistory<Push>(services.table, pushList(app), {
    below: cursor,
    descending: true,
    limit,
  });
  const kept = items.filter((push) => isKept(push, services.now()));
  return pageOf(await pMap(kept, (push) => readStatus(services, push), { concurrency: 8 }), last);
}

export function viewPush(
  push: Push,
  { tally, pending, problem, finishedAt }: Progress,
  now: number,
): PushView {
  const counts: Counts = {
    ...{
      targeted: pending,
      pending,
      sent: 0,
      failed: 0,
      unregistered: 0,
      skipped: 0,
      expired: 0,
      canceled: 0,
    },
    ...{ delivered: 0, opened: 0 },
  };
  const reasons: Record<string, number> = Object.create(null);
  for (const { outcome, reason, count } of tally) {
    counts.targeted += count;
    counts[outcome] += count;
    if (reason) reasons[reason] = (reasons[reason] ?? 0) + count;
  }

  const finished = finishedAt !== undefined;
  const badTokens = (reasons.BadDeviceToken ?? 0) + (reasons.DeviceTokenNotForTopic ?? 0);
  const allBad = finished && badTokens > 0 && badTokens === counts.failed + counts.sent + counts.unregistered;
  const setUpFailed =
    counts.sent === 0 && (problem !== undefined || (allBad && badTokens >= TOO_MANY_FOR_CHANCE));
  const { notification, dryRun, sendAt, localTime } = requestOf(push);
  // A push by local time is taken up when the first zone on earth reaches it, which may be long before any device's does.
  const waiting = localTime
    ? counts.sent + counts.failed + counts.unregistered === 0 && !problem
    : now < push.startAt;
  const ended = push.canceledAt ? 'canceled' : setUpFailed ? 'failed' : 'done';
  return {
    id: push.id,
    status: finished ? ended : waiting ? 'scheduled' : 'sending',
    counts,
    reasons,
    problem: problem ?? (allBad ? WRONG_ENVIRONMENT : undefined),
    ...{ notification, dryRun, sendAt, localTime, schedule: push.schedule },
    createdAt: iso(push.createdAt),
    finishedAt: iso(finishedAt),
  };
}
