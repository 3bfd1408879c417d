import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { App, AppClient, BelfryClient } from '../sdk/index.ts';

export interface Session {
  client: BelfryClient;
  /** The app that is being worked on, and its routes. */
  app: App;
  api: AppClient;
  isAdmin: boolean;
}

export const SessionContext = createContext<Session>(undefined as never);

export function useSession(): Session {
  return useContext(SessionContext);
}

/** The link to a screen of the current app, such as `href('pushes', id)`. */
export function href(screen: string, id?: string): string {
  const [, app] = location.hash.split('/');
  return `#/${[app, screen, id].filter(Boolean).join('/')}`;
}

export function go(screen: string, id?: string): void {
  location.hash = href(screen, id);
}

const KEY = 'belfry-key';

/** A key lasts as long as its tab. One that comes in a link is taken out of the address at once. */
export function storedKey(): string | undefined {
  const linked = /^#key=(.+)$/.exec(location.hash)?.[1];
  if (linked) {
    storeKey(decodeURIComponent(linked));
    history.replaceState(null, '', location.pathname);
  }
  return sessionStorage.getItem(KEY) ?? undefined;
}

export function storeKey(key: string | undefined): void {
  if (key) sessionStorage.setItem(KEY, key);
  else sessionStorage.removeItem(KEY);
}

/** A server key names its app. Any other key is taken for an admin's. */
export function appOfKey(key: string): string | undefined {
  return /^belfry_server_(.+)_[0-9a-f]+$/.exec(key)?.[1];
}
