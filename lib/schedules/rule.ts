import { Refusal } from '../runtime/refusal.ts';
import { DAY, HOUR, iso, MINUTE, SECOND } from '../runtime/time.ts';
import { formatWall, instantOf, wallAt } from '../timing/wall-clock.ts';
import type { Rule } from './occurrences.ts';
import type { Recurrence } from './schema.ts';

/** Checks a recurrence as a whole, and settles its defaults. */
export function ruleOf(
  { cron, every, timeZone, startAt, endAt, times }: Recurrence,
  appZone: string,
  now: number,
): Rule | Refusal {
  if (!cron === !every) return Refusal.field('cron', 'Give either `cron` or `every`.');
  const perDevice = timeZone === 'device';
  if (perDevice && (every?.minutes || every?.hours)) {
    return Refusal.field(
      'timeZone',
      'Minutes and hours are the same in every zone. Use `device` with cron, days or weeks.',
    );
  }
  if (startAt && endAt && Date.parse(endAt) < Date.parse(startAt))
    return Refusal.field('endAt', 'Is before `startAt`.');
  const zone = perDevice ? appZone : (timeZone ?? appZone);
  const rule = { cron, every, zone, perDevice, startAt, endAt, times };
  return every && !startAt
    ? { ...rule, startAt: oneIntervalOn(rule, Math.ceil(now / SECOND) * SECOND) }
    : rule;
}

function oneIntervalOn({ every = {}, zone, perDevice }: Rule, now: number): string {
  const { minutes = 0, hours = 0, days = 0, weeks = 0 } = every;
  if (minutes || hours) return iso(now + minutes * MINUTE + hours * HOUR);
  const wall = wallAt(now, zone) + (days + 7 * weeks) * DAY;
  // A rule for each device's zone reads its start as it is written.
  return perDevice ? `${formatWall(wall)}Z` : iso(instantOf(wall, zone));
}
