/** What every contender sends. */
import { createECDH, randomBytes } from 'node:crypto';

export const SUBJECT = 'mailto:ops@example.com';
export const CONTENT = {
  notification: { title: 'Storm warning', body: 'Gusts of 120 km/h are expected on the coast from 18:00.' },
};

/** No contender remembers anything of a browser's key, so one serves for all. */
const p256dh = createECDH('prime256v1').generateKeys('base64url');

export const makeSubscription = (origin: string) => ({
  endpoint: `${origin}/wp/${randomBytes(114).toString('base64url')}`,
  keys: { p256dh, auth: randomBytes(16).toString('base64url') },
});
