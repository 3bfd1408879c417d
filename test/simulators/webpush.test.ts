import { createECDH } from 'node:crypto';
import { Agent } from 'node:https';
import { afterAll, expect, test } from 'vitest';
import { generateVAPIDKeys, sendNotification } from 'web-push';
import { startWebPushSimulator } from '../../infra/local/simulators/webpush.ts';
import { decrypt } from '../../infra/local/simulators/webpush-crypto.ts';

const simulator = await startWebPushSimulator();
afterAll(() => simulator.close());

const vapidDetails = { subject: 'mailto:ops@example.com', ...generateVAPIDKeys() };
const subscribe = (options = {}) => simulator.subscribe({ host: new URL(simulator.url).host, ...options });
const send = (subscription, payload = '{"a":1}', options = {}) =>
  sendNotification(subscription, payload, {
    vapidDetails,
    agent: new Agent({ ca: simulator.certificate }),
    ...options,
  }).then(
    ({ statusCode }) => statusCode,
    (error) => error.statusCode ?? error,
  );

test('it decrypts the example of RFC 8291', () => {
  const pair = createECDH('prime256v1');
  pair.setPrivateKey('q1dXpw3UpT5VOmu_cf_v6ih07Aems3njxI-JWgLcM94', 'base64url');
  const body =
    'DGv6ra1nlYgDCS1FRnbzlwAAEABBBP4z9KsN6nGRTbVYI_c7VJSPQTBtkgcy27mlmlMoZIIgDll6e3vCYLocInmYWAmS6TlzAC8wEqKK6PBru3jl7A_yl95bQpu6cVPTpK4Mqgkf1CXztLVBSt2Ks3oZwbuwXPXLWyouBWLVWGNWQexSgSxsj_Qulcy4a-fN';
  const auth = Buffer.from('BTBZMqHH6r4Tts7J_aSIgg', 'base64url');
  expect(`${decrypt(Buffer.from(body, 'base64url'), { pair, auth })}`).toBe(
    'When I grow up, I want to be a watermelon',
  );
});

test('web-push passes against it', async () => {
  const subscription = subscribe({ publicKey: vapidDetails.publicKey });
  expect(await send(subscription)).toBe(201);
  expect(simulator.received).toMatchObject([{ token: subscription.endpoint, payload: { a: 1 } }]);
});

test('it refuses another key, audience or browser, a large body, and a subscription that is gone', async () => {
  expect(await send(subscribe({ publicKey: generateVAPIDKeys().publicKey }))).toBe(403);
  expect(await send(subscribe(), 'hi', { headers: { 'x-forwarded-host': 'fcm.googleapis.com' } })).toBe(403);
  expect(await send({ ...subscribe(), keys: subscribe().keys })).toBe(400);
  expect(await send(subscribe(), 'x'.repeat(3994))).toBe(413);
  expect(await send(subscribe({ kind: 'dead' }))).toBe(410);
});
