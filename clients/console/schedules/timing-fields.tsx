import type { JSX } from 'preact';
import { Select } from '../ui/choice.tsx';
import { Field, TextField } from '../ui/forms.tsx';
import { instantOf, type Timing, WEEKDAYS, wallClockOf } from './timing.ts';

const REPEATS = {
  daily: 'Every day',
  weekdays: 'Monday to Friday',
  weekly: 'Every week',
  monthly: 'Every month',
  every: 'At an interval',
  cron: 'By a cron rule',
};
const UNITS = { minutes: 'Minutes', hours: 'Hours', days: 'Days', weeks: 'Weeks' };
/** The days that every month has. */
const DAYS = {
  ...Object.fromEntries(Array.from({ length: 28 }, (_, n) => [n + 1, `Day ${n + 1}`])),
  L: 'Last day',
};
const ZONES = Object.fromEntries(['UTC', ...Intl.supportedValuesOf('timeZone')].map((zone) => [zone, zone]));

export function TimingFields({
  value,
  onChange,
}: {
  value: Timing;
  onChange(value: Timing): void;
}): JSX.Element {
  const { repeat, timeZone } = value;
  const bind = (key: keyof Timing) => ({
    value: value[key] ?? '',
    onChange: (next: string) => onChange({ ...value, [key]: next }),
  });
  const choice = (label: string, key: keyof Timing, options: Record<string, string>): JSX.Element => (
    <Field label={label}>
      <Select label={label} options={options} {...bind(key)} />
    </Field>
  );
  const instant = (label: string, key: 'startAt' | 'endAt'): JSX.Element => (
    <TextField
      label={label}
      type="datetime-local"
      hint="On your own clock."
      value={wallClockOf(value[key])}
      onChange={(next) => onChange({ ...value, [key]: instantOf(next) })}
    />
  );
  return (
    <>
      <div class="grid">
        {choice('Repeat', 'repeat', REPEATS)}
        {repeat === 'weekly' && choice('Day of the week', 'weekday', Object.fromEntries(WEEKDAYS.entries()))}
        {repeat === 'monthly' && choice('Day of the month', 'day', DAYS)}
        {repeat === 'every' && <TextField label="Every" type="number" required {...bind('amount')} />}
        {repeat === 'every' && choice('Unit', 'unit', UNITS)}
        {repeat === 'cron' && (
          <TextField label="Cron rule" required hint="Minute, hour, day, month, weekday." {...bind('cron')} />
        )}
        {repeat !== 'every' && repeat !== 'cron' && (
          <TextField label="Time of day" type="time" required {...bind('time')} />
        )}
        {choice('Time zone', 'timeZone', { [timeZone]: timeZone, device: 'Each device’s own', ...ZONES })}
      </div>
      <details class="extra">
        <summary>Start and end</summary>
        <div class="grid">
          {instant('Not before', 'startAt')}
          {instant('Not after', 'endAt')}
          <TextField label="Stop after this many runs" type="number" {...bind('times')} />
        </div>
      </details>
    </>
  );
}
