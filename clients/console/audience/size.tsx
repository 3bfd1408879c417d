import type { JSX } from 'preact';
import type { Audience, AudienceCount } from '../../sdk/index.ts';
import { plural } from '../format.ts';
import { useLoad, useSettled } from '../hooks.ts';
import { useSession } from '../session.ts';
import { Failure, Notice } from '../ui/states.tsx';
import { isUnfinished } from './conditions.ts';

export function describeSize({ devices, exact }: AudienceCount): string {
  return `${exact ? '' : 'about '}${plural(devices, 'device')}`;
}

export function AudienceSize({ audience }: { audience: Audience }): JSX.Element {
  const { api } = useSession();
  const to = useSettled(audience);
  const size = useLoad(async () => (isUnfinished(to) ? undefined : api.audiences.count(to)), [to]);
  if (isUnfinished(audience)) return <Notice tone="warn">Fill in or remove each condition.</Notice>;
  if (size.error) return <Failure error={size.error} retry={size.reload} />;
  if (!size.value || JSON.stringify(to) !== JSON.stringify(audience))
    return <Notice tone="neutral">Counting…</Notice>;
  return (
    <Notice tone={size.value.devices > 0 ? 'info' : 'warn'}>
      <strong>Matches {describeSize(size.value)}</strong>
      <small class="muted">Those who opted out are counted, but get nothing.</small>
    </Notice>
  );
}
