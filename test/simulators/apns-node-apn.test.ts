import apn from '@parse/node-apn';
import { expect, onTestFinished, test } from 'vitest';
import { startApnsSimulator } from '../../infra/local/simulators/apns.ts';
import { makePushCertificate, makeSigningKey } from '../support/apple.ts';

const topic = 'com.example.app';

async function start(credentials) {
  const apns = await startApnsSimulator();
  const port = Number(new URL(apns.url).port);
  const loopback = {
    address: '127.0.0.1',
    port,
    manageChannelsAddress: '127.0.0.1',
    manageChannelsPort: port,
  };
  const client = new apn.Provider({ ...loopback, ca: [apns.certificate], ...credentials });
  onTestFinished(async () => {
    await client.shutdown();
    await apns.close();
  });
  return {
    apns,
    send: (to, fields) => client.send(new apn.Notification({ topic, alert: 'Hello', ...fields }), to),
  };
}

test('@parse/node-apn sends with a signing key, and reads our refusals', async () => {
  const key = makeSigningKey();
  const { apns, send } = await start({ token: key });
  apns.trustKey(key);
  expect((await send('aa')).failed).toEqual([]);
  const { sent, failed } = await send(['bb', 'dead', 'bad0'], { pushType: 'alert', collapseId: 'score' });
  expect(sent).toMatchObject([{ device: 'bb' }]);
  expect(failed).toMatchObject([
    { device: 'dead', status: 410, response: { reason: 'Unregistered', timestamp: expect.any(Number) } },
    { device: 'bad0', status: 400, response: { reason: 'BadDeviceToken' } },
  ]);
  expect(apns.received.map(({ payload }) => payload)).toEqual(Array(2).fill({ aps: { alert: 'Hello' } }));
});

test('@parse/node-apn is refused when another key has signed', async () => {
  const key = makeSigningKey();
  const { apns, send } = await start({ token: key });
  apns.trustKey({ ...key, publicKey: makeSigningKey().publicKey });
  expect((await send('aa')).failed).toMatchObject([{ response: { reason: 'InvalidProviderToken' } }]);
});

test('@parse/node-apn sends with a certificate, to its topics only', async () => {
  const { cert, key } = makePushCertificate({ bundleId: topic });
  const { send } = await start({ cert, key });
  expect((await send('aa')).sent).toHaveLength(1);
  expect((await send('aa', { topic: `${topic}.voip`, pushType: 'voip' })).sent).toHaveLength(1);
  const { failed } = await send('aa', { topic: 'com.example.other' });
  expect(failed).toMatchObject([{ response: { reason: 'TopicDisallowed' } }]);
});
