import type { JSX } from 'preact';
import { useSession } from '../session.ts';
import { Screen } from '../ui/layout.tsx';
import { Notice } from '../ui/states.tsx';
import { Credentials } from './credentials.tsx';
import { Keys } from './keys.tsx';

export function Settings(): JSX.Element {
  const { app, isAdmin } = useSession();
  return (
    <Screen title="Settings" lead={`The app's id is ${app.id}, and its time zone ${app.timeZone}.`}>
      {isAdmin ? (
        <>
          <Credentials />
          <Keys />
        </>
      ) : (
        <Notice>Credentials and keys need the admin key. You are signed in with a server key.</Notice>
      )}
    </Screen>
  );
}
