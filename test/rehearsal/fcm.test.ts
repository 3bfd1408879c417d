import { expect, test } from 'vitest';
import { createApp, useDeployment } from './backend.ts';

const deployment = useDeployment();

test('a broadcast reaches Android with its badge counted, and a dead token is retired', async () => {
  const app = await createApp(deployment);
  await app.admin('PUT /credentials/fcm', { serviceAccount: deployment.fcm.makeServiceAccount() });
  await app.server('POST /devices', { platform: 'fcm', token: 'Id-1:good' });
  const gone = await app.server('POST /devices', { platform: 'fcm', token: 'dead:gone' });

  const push = await app.finished(
    await app.server('POST /pushes', { to: { all: true }, notification: { title: 'a', badge: '+1' } }),
  );
  expect(push.counts).toMatchObject({ sent: 1, unregistered: 1 });
  expect(deployment.fcm.received).toMatchObject([
    { push: push.id, payload: { android: { notification: { notification_count: 1 } } } },
  ]);
  await deployment.until(async () => (await app.server(`GET /devices/${gone.id}`)).status === 'unregistered');
});
