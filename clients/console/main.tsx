import { type JSX, render } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import { BelfryClient } from '../sdk/index.ts';
import './style.css';
import { useLoad } from './hooks.ts';
import { appOfKey, SessionContext, storedKey, storeKey } from './session.ts';
import { Apps } from './settings/apps.tsx';
import { SignIn } from './settings/sign-in.tsx';
import { Frame, Workspace } from './shell.tsx';
import { Await } from './ui/states.tsx';

function Console(): JSX.Element {
  const [key, setKey] = useState(storedKey);
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    addEventListener('hashchange', () => {
      setKey(storedKey());
      setHash(location.hash);
    });
  }, []);
  const use = (next: string | undefined): void => {
    storeKey(next);
    setKey(next);
  };
  return key ? (
    <SignedIn key={key} secret={key} hash={hash} signOut={() => use(undefined)} />
  ) : (
    <SignIn onKey={use} />
  );
}

function SignedIn({ secret, hash, signOut }: { secret: string; hash: string; signOut(): void }): JSX.Element {
  const client = useMemo(() => new BelfryClient({ url: location.origin, key: secret, retries: 1 }), [secret]);
  const [, id, screen = 'overview', item] = hash.split('/');
  const own = appOfKey(secret);
  useEffect(() => {
    if (own && id !== own) location.replace(`#/${own}`);
  }, [own, id]);
  const app = useLoad(async () => (id ? client.apps.get(id) : null), [id]);
  const session = useMemo(
    () => app.value && { client, app: app.value, api: client.app(app.value.id), isAdmin: !own },
    [app.value, client, own],
  );
  if (!session) {
    return (
      <Frame signOut={signOut}>
        {id || own ? <Await loaded={app}>{() => null}</Await> : <Apps client={client} />}
      </Frame>
    );
  }
  return (
    <SessionContext.Provider value={session}>
      <Workspace screen={screen} item={item} secret={secret} signOut={signOut} />
    </SessionContext.Provider>
  );
}

render(<Console />, document.getElementById('root') as HTMLElement);
