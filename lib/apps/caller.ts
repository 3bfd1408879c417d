import type { Services } from '../runtime/services.ts';
import { isAdminKey } from './admin-keys.ts';
import { type App, findApp } from './app.ts';
import { appOfKey, findKey } from './keyring.ts';

export type Caller = { kind: 'admin' } | { kind: 'server' | 'client'; app: App };

/** Whose key this is, or nothing if it is nobody's. */
export async function identify(services: Services, key: string): Promise<Caller | undefined> {
  const id = appOfKey(key);
  if (!id) return (await isAdminKey(services, key)) ? { kind: 'admin' } : undefined;
  const kindIn = (app: App | undefined): string | undefined =>
    findKey(app?.keys ?? [], key, services.now())?.kind;
  const app = await findApp(services, id, (recent) => kindIn(recent) !== undefined);
  const kind = kindIn(app);
  return app && (kind === 'server' || kind === 'client') ? { kind, app } : undefined;
}
