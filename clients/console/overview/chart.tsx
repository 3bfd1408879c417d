import type { JSX } from 'preact';
import { count } from '../format.ts';
import { Card, Table, type Tone } from '../ui/layout.tsx';

interface ChartProps {
  name: string;
  tone: Tone;
  days: { date: string; value: number }[];
}

/** A bar for each day. The same figures stand in a table, for those who do not see it or have no mouse. */
export function Chart({ name, tone, days }: ChartProps): JSX.Element {
  const values = days.map(({ value }) => value);
  const total = values.reduce((sum, value) => sum + value, 0);
  const peak = Math.max(...values);
  const [first, last] = [days[0], days.at(-1)].map((day) => day && dayName(day.date));
  return (
    <Card title={name} actions={<strong class="chart-total">{count(total)}</strong>}>
      <div class={`chart ${tone}`}>
        <small class="muted">{peak > 0 ? `Highest day: ${count(peak)}` : 'None in these days'}</small>
        <svg
          role="img"
          aria-label={`${name} by day, ${first} to ${last}: ${count(total)} in all`}
          viewBox={`0 0 ${days.length} 1`}
          preserveAspectRatio="none"
        >
          {days.map(({ date, value }, x) => (
            <g key={date}>
              <title>{`${dayName(date)}: ${count(value)}`}</title>
              <rect class="column" x={x} width={1} height={1} />
              {value > 0 && <rect x={x + 0.15} y={1 - value / peak} width={0.7} height={value / peak} />}
            </g>
          ))}
        </svg>
        <small class="row spread muted">
          <span>{first}</span>
          <span>{last}</span>
        </small>
        <details>
          <summary class="muted">Show the figures</summary>
          <Table label={`${name} by day`} columns={['Day', name]}>
            {days.toReversed().map(({ date, value }) => (
              <tr key={date}>
                <td>{dayName(date)}</td>
                <td>{count(value)}</td>
              </tr>
            ))}
          </Table>
        </details>
      </div>
    </Card>
  );
}

function dayName(date: string): string {
  return new Date(date).toLocaleDateString(undefined, { day: 'numeric', month: 'short', timeZone: 'UTC' });
}
