/** The bare send loop of `web-push`: no queue, no table, no record of results. */
import { Agent } from 'node:https';
import { generateVAPIDKeys, sendNotification } from 'web-push';
import { buildPayload } from '../../../lib/providers/webpush/request.ts';
import { sendLoop, timed } from '../peers/race.ts';
import { serve } from '../peers/worker.ts';
import { CONTENT, makeSubscription, SUBJECT } from './notification.ts';

export type Setup = { origin: string; ca: string };
export type Order = { count: number; inFlight: number };

await serve(async ({ origin, ca }: Setup) => {
  const payload = buildPayload('0'.repeat(32), { ...CONTENT, ttl: 86_400 });
  const vapidDetails = { subject: SUBJECT, ...generateVAPIDKeys() };
  const options = { vapidDetails, agent: new Agent({ ca, keepAlive: true }) };
  return ({ count, inFlight }: Order) => {
    const subscriptions = Array.from({ length: count }, () => makeSubscription(origin));
    return timed(count, () =>
      sendLoop(subscriptions, inFlight, (one) => sendNotification(one, payload, options)),
    );
  };
});
