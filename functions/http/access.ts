import { type App, findApp, noSuchApp } from '../../lib/apps/app.ts';
import { identify } from '../../lib/apps/caller.ts';
import { Refusal } from '../../lib/runtime/refusal.ts';
import type { Services } from '../../lib/runtime/services.ts';
import type { Match } from './router.ts';

/** Checks the request's key against its route, and finds the app that the path names. */
export async function authorize(
  services: Services,
  { route, params }: Match,
  authorization: string | undefined,
): Promise<{ app: App | undefined } | Refusal> {
  if (route.access === 'public') return { app: undefined };
  const key = /^Bearer +(\S+) *$/i.exec(authorization ?? '')?.[1];
  if (!key) return new Refusal('unauthorized', 'Send a key in the header "Authorization: Bearer <key>".');
  const caller = await identify(services, key);
  if (!caller)
    return new Refusal('unauthorized', 'This key is unknown. It may have been rotated, or cut short.');

  if (caller.kind === 'admin') {
    if (params.app === undefined) return { app: undefined };
    const app = await findApp(services, params.app);
    return app ? { app } : noSuchApp(params.app);
  }
  if (caller.kind !== route.access) {
    return new Refusal(
      'forbidden',
      `This route takes the ${route.access} key, and this is a ${caller.kind} key.`,
    );
  }
  if (caller.app.id !== params.app)
    return new Refusal('forbidden', `This key works only for the app "${caller.app.id}".`);
  return { app: caller.app };
}
