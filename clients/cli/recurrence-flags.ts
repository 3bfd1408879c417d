import { type Command, InvalidArgumentError, Option } from 'commander';
import type { PreviewRequest } from '../sdk/index.ts';
import { given, wholeNumber } from './flags.ts';

export type Recurrence = Omit<PreviewRequest, 'count'>;

const UNITS = ['minutes', 'hours', 'days', 'weeks'];

export function addRecurrenceFlags(command: Command): Command {
  return command
    .optionsGroup('Timing:')
    .addOption(new Option('--cron <line>', 'five fields, such as "0 9 * * 1-5"').conflicts('every'))
    .option('--every <interval>', 'such as 90m, 12h, 3d or "2 weeks"', interval)
    .option('--time-zone <zone>', `such as Europe/Zurich, or "device" (default: the app's)`)
    .option('--start-at <instant>', 'no run is earlier; for --every, the first run')
    .option('--end-at <instant>', 'no run is later')
    .option('--times <number>', 'finish after this many runs', wholeNumber);
}

/** The flags override `base`, in which `cron` gives way to `--every` and `every` to `--cron`. */
export function withRecurrence(base: object, flags: Recurrence): Record<string, unknown> {
  const { cron, every, timeZone, startAt, endAt, times } = flags;
  const rule = cron !== undefined || every ? { cron, every } : {};
  return given({ ...base, ...rule, ...given({ timeZone, startAt, endAt, times }) });
}

export function describeRule({ cron, every = {} }: Recurrence): string {
  return (
    cron ??
    Object.entries(every)
      .map(([unit, amount]) => `every ${amount} ${amount === 1 ? unit.slice(0, -1) : unit}`)
      .join()
  );
}

function interval(text: string): Record<string, number> {
  const [, amount, start] = /^(\d+) *([a-z]+)$/.exec(text.trim()) ?? [];
  const unit = start && UNITS.find((name) => name.startsWith(start));
  if (!unit)
    throw new InvalidArgumentError('It must be a number of minutes, hours, days or weeks, such as 3d.');
  return { [unit]: Number(amount) };
}
