import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { BelfryClient, BelfryError } from '../../sdk/index.ts';
import { useAction } from '../hooks.ts';
import { appOfKey } from '../session.ts';
import { Form, TextField } from '../ui/forms.tsx';
import { Logo } from '../ui/logo.tsx';

export function SignIn({ onKey }: { onKey(key: string): void }): JSX.Element {
  const [text, setText] = useState('');
  const { run, busy, error } = useAction(async () => {
    const key = text.trim();
    const { apps } = new BelfryClient({ url: location.origin, key, retries: 0 });
    const own = appOfKey(key);
    await (own ? apps.get(own) : apps.list({ limit: 1 }).page());
    onKey(key);
  });
  const isUnknownKey = error instanceof BelfryError && error.status === 401;
  return (
    <main class="sign-in card stack">
      <Logo />
      <h1>Sign in</h1>
      <Form onSubmit={run}>
        <TextField
          label="Key"
          type="password"
          required
          value={text}
          onChange={setText}
          error={isUnknownKey ? 'This key is unknown. Was it replaced, or cut short?' : error?.message}
          hint="The admin key, or an app's server key. It is forgotten when you close this tab."
        />
        <button type="submit" class="primary" disabled={busy}>
          Sign in
        </button>
      </Form>
    </main>
  );
}
