import type { JSX } from 'preact';
import type { Explanation, Push } from '../../sdk/index.ts';
import { useLoad } from '../hooks.ts';
import { useSession } from '../session.ts';
import type { Tone } from '../ui/layout.tsx';
import { Failure } from '../ui/states.tsx';

const TONES: Partial<Record<Explanation['outcome'], Tone>> = {
  sent: 'good',
  pending: 'info',
  scheduled: 'info',
  skipped: 'warn',
  expired: 'warn',
  failed: 'bad',
  unregistered: 'bad',
};

/** One sentence on what became of a push on a device. It is asked again when the push's status changes. */
export function Explained({ push, device }: { push: Push; device: string }): JSX.Element {
  const { api } = useSession();
  const { value, error, reload } = useLoad(
    () => api.pushes.explain(push.id, device),
    [push.id, push.status, device],
  );
  if (error) return <Failure error={error} retry={reload} />;
  return (
    <p class={`notice ${(value && TONES[value.outcome]) ?? 'neutral'}`} aria-live="polite">
      {value?.explanation ?? 'Finding out…'}
    </p>
  );
}
