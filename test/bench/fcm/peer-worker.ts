/** The bare send loop of `firebase-admin`: no queue, no table, no record of results. */
import { randomUUID } from 'node:crypto';
import { firebaseAt } from '../../support/firebase.ts';
import { sendLoop, timed } from '../peers/race.ts';
import { serve } from '../peers/worker.ts';
import { CONTENT, makeToken } from './notification.ts';

export type Order = { count: number; perCall: number; atOnce: number };

await serve(async ({ origin, ca }: { origin: string; ca: string }) => {
  const firebase = firebaseAt(origin, ca, `ya29.${randomUUID()}`);
  const id = '0'.repeat(32);
  const android = { priority: 'high', ttl: 86_400_000, notification: { tag: id } };
  const message = { ...CONTENT, data: { belfry: JSON.stringify({ push: id }) }, android };
  return ({ count, perCall, atOnce }: Order) => {
    const calls = Array.from({ length: count / perCall }, () =>
      Array.from({ length: perCall }, () => ({ token: makeToken(), ...message })),
    );
    return timed(count, () =>
      sendLoop(calls, atOnce, async (messages) => {
        const { responses } = await firebase.sendEach(messages);
        const error = responses.find((response) => response.error)?.error;
        if (error) throw error;
      }),
    );
  };
});
