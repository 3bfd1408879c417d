import { expect, test } from 'vitest';
import { createApp, useDeployment } from './backend.ts';

const deployment = useDeployment();

test('a browser decrypts its push, and a subscription that is gone is retired', async () => {
  const app = await createApp(deployment);
  const upload = () => app.admin('PUT /credentials/webpush', { subject: 'mailto:ops@example.com' });
  const { publicKey } = await upload();
  expect(await upload()).toMatchObject({ publicKey });
  const register = (options) =>
    app.server('POST /devices', { platform: 'webpush', subscription: deployment.webpush.subscribe(options) });
  await register({ publicKey });
  const gone = await register({ publicKey, kind: 'dead' });

  const push = await app.send({ all: true });
  expect(push.counts).toMatchObject({ sent: 1, unregistered: 1 });
  expect(deployment.webpush.received).toMatchObject([{ push: push.id }]);
  await deployment.until(async () => (await app.server(`GET /devices/${gone.id}`)).status === 'unregistered');
  expect(deployment.logs()).not.toContain('/wp/');
  await expect(register({ host: new URL(deployment.webpush.url).host })).rejects.toThrow(/loopback/);
});
