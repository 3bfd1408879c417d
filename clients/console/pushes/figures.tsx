import type { JSX } from 'preact';
import type { Push } from '../../sdk/index.ts';
import { describeReason } from '../../sdk/reasons.ts';
import { count, PLATFORM_NAMES, percent } from '../format.ts';
import { Card, Table } from '../ui/layout.tsx';
import { Empty } from '../ui/states.tsx';

const STAGES = [
  ['targeted', 'Targeted'],
  ['sent', 'Sent'],
  ['delivered', 'Delivered'],
  ['opened', 'Opened'],
] as const;

const MISSES = [
  ['pending', 'waiting', 'info'],
  ['skipped', 'skipped', 'warn'],
  ['failed', 'failed', 'bad'],
  ['unregistered', 'no longer reachable', 'bad'],
  ['expired', 'out of time', 'warn'],
  ['canceled', 'canceled', 'neutral'],
] as const;

export function Funnel({ push: { counts, rates } }: { push: Push }): JSX.Element {
  const shares = {
    targeted: '',
    sent: `· ${percent(counts.sent / counts.targeted)} of targeted`,
    delivered: `· ${percent(rates.delivered)} of sent`,
    opened: `· ${percent(rates.opened)} of sent`,
  };
  return (
    <Card title="From targeted to opened">
      {STAGES.map(([stage, name]) => (
        <div key={stage}>
          <p class="row spread">
            {name}
            <span>
              <strong>{count(counts[stage])}</strong> <span class="muted">{shares[stage]}</span>
            </span>
          </p>
          <progress class="bar" aria-label={name} max={counts.targeted} value={counts[stage]} />
        </div>
      ))}
      <small class="muted">
        “Sent” means accepted for delivery. Deliveries and opens count only when your app reports them.
      </small>
    </Card>
  );
}

export function Reasons({ push: { counts, reasons } }: { push: Push }): JSX.Element {
  const misses = MISSES.filter(([outcome]) => counts[outcome] > 0);
  const commonestFirst = Object.entries(reasons).sort(([, a], [, b]) => b - a);
  return (
    <Card title="Not sent, and why">
      {misses.length === 0 && (
        <Empty title="Nobody was left out">It was sent to every targeted device.</Empty>
      )}
      <p class="row">
        {misses.map(([outcome, words, tone]) => (
          <span key={outcome} class={`badge ${tone}`}>
            {count(counts[outcome])} {words}
          </span>
        ))}
      </p>
      <ul class="entries">
        {commonestFirst.map(([reason, devices]) => (
          <li key={reason} class="reason">
            <strong>{count(devices)}</strong>
            <p>{describeReason(reason) ?? `The push service answered “${reason}”`}</p>
          </li>
        ))}
      </ul>
    </Card>
  );
}

export function Platforms({ push }: { push: Push }): JSX.Element | null {
  const platforms = Object.entries(push.platforms);
  if (platforms.length === 0) return null;
  return (
    <Card title="Platforms">
      <Table label="Figures by platform" columns={['Platform', ...STAGES.map(([, name]) => name)]}>
        {platforms.map(([platform, counts]) => (
          <tr key={platform}>
            <td>{PLATFORM_NAMES[platform]}</td>
            {STAGES.map(([stage]) => (
              <td key={stage}>{count(counts[stage])}</td>
            ))}
          </tr>
        ))}
      </Table>
    </Card>
  );
}
