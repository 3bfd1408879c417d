import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { PLATFORM_NAMES } from '../format.ts';
import { useAction, useLoad } from '../hooks.ts';
import { go, useSession } from '../session.ts';
import { Failure } from '../ui/states.tsx';
import './phone.css';

interface Text {
  title?: string;
  body?: string;
}

interface Received {
  platform: string;
  token: string;
  at: string;
  payload?: { aps?: { alert?: Text | string }; notification?: Text };
}

const TOKEN = '51b0'.repeat(16);
const POLL_MS = 1500;
const SHOWN = 3;

/** Shows what local mode's simulators received. A deployment has none, and then this is not there. */
export function Phone({ secret }: { secret: string }): JSX.Element | null {
  const { api } = useSession();
  const [open, setOpen] = useState(() => matchMedia('(min-width: 801px)').matches);
  const feed = useLoad(
    () => readFeed(secret),
    [open],
    (items) => (items && open ? POLL_MS : undefined),
  );
  const greet = useAction(async () => {
    const { id } = await api.devices.register({
      platform: 'apns',
      token: TOKEN,
      alias: 'simulated-phone',
      test: true,
    });
    const push = await api.pushes.send({
      to: { devices: [id] },
      notification: { title: 'Hello', body: 'Your first push has arrived.' },
    });
    go('pushes', push.id);
  });
  if (feed.value === null || feed.error || (open && !feed.value)) return null;
  return (
    <aside class="phone" aria-label="Simulated phone">
      <button type="button" class="quiet" aria-expanded={open} onClick={() => setOpen(!open)}>
        Simulated phone
      </button>
      {open && (
        <div class="phone-screen">
          <p class="phone-clock">{new Date().toLocaleTimeString(undefined, { timeStyle: 'short' })}</p>
          <ul aria-live="polite">
            {feed.value?.map((item) => (
              <Banner key={item.at + item.token} {...item} />
            ))}
          </ul>
          <Failure error={greet.error} />
          <button type="button" disabled={greet.busy} onClick={() => greet.run()}>
            Send me a push
          </button>
        </div>
      )}
    </aside>
  );
}

function Banner({ platform, payload }: Received): JSX.Element {
  const shown = payload?.aps?.alert ?? payload?.notification;
  const { title, body } =
    typeof shown === 'string' ? { title: undefined, body: shown } : (shown ?? { body: 'A silent push' });
  return (
    <li>
      <small>{PLATFORM_NAMES[platform]}</small>
      <strong>{title}</strong>
      <span>{body}</span>
    </li>
  );
}

/** This route is local mode's own, and no part of the API that the typed client covers. */
async function readFeed(secret: string): Promise<Received[] | null> {
  const response = await fetch(`/simulator/notifications?limit=${SHOWN}`, {
    headers: { authorization: `Bearer ${secret}` },
  });
  return response.ok ? ((await response.json()) as { items: Received[] }).items : null;
}
