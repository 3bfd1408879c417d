import type { Services } from '../runtime/services.ts';
import { DAY, unixSeconds } from '../runtime/time.ts';
import { nextRevision, RACED, type Revised, retryRaces, unchanged } from './revision.ts';

interface Timeline extends Revised {
  bookedUntil: number;
}

/**
 * Books the next `span` milliseconds on a timeline that all workers share, and answers when they begin. If that is after
 * `latest`, nothing is booked.
 */
export function book(
  { table, now }: Services,
  timeline: string,
  span: number,
  latest = Number.POSITIVE_INFINITY,
): Promise<number> {
  const key = { pk: `pace#${timeline}`, sk: 'pace' };
  return retryRaces<number>(async () => {
    const before = await table.get<Timeline>(key);
    const start = Math.max(before?.bookedUntil ?? 0, now());
    if (start > latest) return start;
    const after = {
      ...key,
      rev: nextRevision(before),
      bookedUntil: start + span,
      expires: unixSeconds(start + span + DAY),
    };
    return (await table.put(after, unchanged(before))) ? start : RACED;
  });
}
