import pMap from 'p-map';
import { readHistory } from '../aws/history.ts';
import { type Page, type PageQuery, pageOf } from '../runtime/paging.ts';
import type { Services } from '../runtime/services.ts';
import { iso } from '../runtime/time.ts';
import { diagnose } from './diagnosis.ts';
import { type Progress, readProgress } from './progress.ts';
import { isKept, type Push, pushList, requestOf } from './push.ts';
import type { Counts, PushView } from './schema.ts';
import type { Count } from './step.ts';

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

export function viewPush(push: Push, progress: Progress, now: number): PushView {
  const { tally, finishedAt } = progress;
  const counts = countsOf(tally);
  const platforms = [...new Set(tally.flatMap(({ platform }) => platform ?? []))];
  const reasons: Record<string, number> = Object.create(null);
  for (const { reason, count } of tally) if (reason) reasons[reason] = (reasons[reason] ?? 0) + count;

  const finished = finishedAt !== undefined;
  const { problem, setUpFailed } = diagnose(progress);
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
    platforms: Object.fromEntries(
      platforms.map((name) => [name, countsOf(tally.filter(({ platform }) => platform === name))]),
    ),
    reasons,
    problem,
    ...{ notification, dryRun, sendAt, localTime, schedule: push.schedule },
    createdAt: iso(push.createdAt),
    finishedAt: iso(finishedAt),
  };
}

function countsOf(tally: Count[]): Counts {
  const counts = {
    targeted: 0,
    pending: 0,
    sent: 0,
    failed: 0,
    unregistered: 0,
    skipped: 0,
    expired: 0,
    canceled: 0,
    delivered: 0,
    opened: 0,
  };
  for (const { outcome, count } of tally) {
    counts.targeted += count;
    counts[outcome] += count;
  }
  return counts;
}
