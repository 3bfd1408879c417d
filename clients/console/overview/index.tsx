import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { count, percent } from '../format.ts';
import { useLoad } from '../hooks.ts';
import { PushTable } from '../pushes/table.tsx';
import { href, useSession } from '../session.ts';
import { Card, Screen } from '../ui/layout.tsx';
import { Await } from '../ui/states.tsx';
import { Chart } from './chart.tsx';
import './overview.css';

const DAY_MS = 86_400_000;
const RANGES = [7, 30, 90];
const CHARTS = [
  { figure: 'sent', name: 'Sends', tone: 'info' },
  { figure: 'opened', name: 'Opens', tone: 'info' },
  { figure: 'newDevices', name: 'New devices', tone: 'good' },
  { figure: 'uninstalledDevices', name: 'Uninstalls', tone: 'bad' },
] as const;

export function Overview(): JSX.Element {
  const { api } = useSession();
  const [days, setDays] = useState(30);
  const now = useLoad(
    () => Promise.all([api.audiences.count({ all: true }), api.pushes.list({ limit: 5 }).page()]),
    [],
  );
  const stats = useLoad(
    () => api.stats({ from: new Date(Date.now() - (days - 1) * DAY_MS).toISOString().slice(0, 10) }),
    [days],
  );
  const ranges = RANGES.map((range) => (
    <button key={range} type="button" aria-pressed={range === days} onClick={() => setDays(range)}>
      {range} days
    </button>
  ));
  return (
    <Screen
      title="Overview"
      lead="Days are those of UTC. A push counts once it has finished."
      actions={ranges}
    >
      <Await loaded={now}>
        {([audience, { items: pushes }]) => (
          <>
            {pushes.length === 0 && <FirstSteps hasDevices={audience.devices > 0} />}
            <Await loaded={stats}>
              {({ items, total }) => (
                <>
                  <dl class="headlines">
                    <Headline
                      name="Devices now"
                      value={`${audience.exact ? '' : '≈ '}${count(audience.devices)}`}
                    />
                    <Headline name="Pushes" value={count(total.pushes)} />
                    <Headline
                      name="Delivery rate"
                      value={total.sent > 0 ? percent(total.rates.delivered) : '–'}
                    />
                    <Headline name="Open rate" value={total.sent > 0 ? percent(total.rates.opened) : '–'} />
                  </dl>
                  <div class="halves">
                    {CHARTS.map(({ figure, name, tone }) => (
                      <Chart
                        key={figure}
                        name={name}
                        tone={tone}
                        days={items.map((day) => ({ date: day.date, value: day[figure] }))}
                      />
                    ))}
                  </div>
                </>
              )}
            </Await>
            {pushes.length > 0 && (
              <Card title="Latest pushes" actions={<a href={href('pushes')}>All pushes</a>}>
                <PushTable pushes={pushes} />
              </Card>
            )}
          </>
        )}
      </Await>
    </Screen>
  );
}

function Headline({ name, value }: { name: string; value: string }): JSX.Element {
  return (
    <div class="card">
      <dt class="muted">{name}</dt>
      <dd>{value}</dd>
    </div>
  );
}

function FirstSteps({ hasDevices }: { hasDevices: boolean }): JSX.Element {
  return (
    <Card title="First steps">
      <ol class="first-steps">
        <li>
          <a href={href('settings')}>Check your credentials</a>
          <p class="muted">They let Belfry send through Apple, Google and browsers.</p>
        </li>
        <li>
          <a href={href('devices')}>{hasDevices ? 'See your devices' : 'Register a device'}</a>
          <p class="muted">
            {hasDevices
              ? 'Some have registered already.'
              : 'Your app does this when it starts, with the client key.'}
          </p>
        </li>
        <li>
          <a href={href('compose')}>Send your first push</a>
          <p class="muted">Write it, see a preview, and watch it arrive.</p>
        </li>
      </ol>
    </Card>
  );
}
