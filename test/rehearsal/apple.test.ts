import { expect, test } from 'vitest';
import { BelfryClient } from '../../clients/sdk/index.ts';
import { createApp, makeToken, useDeployment } from './backend.ts';

const deployment = useDeployment();

test('the API manages a broadcast channel and sends to it', async () => {
  const app = await createApp(deployment);
  const { channels } = new BelfryClient({ url: deployment.url, key: app.keys.server }).app(app.id);
  const { id } = await channels.create();
  expect(await channels.list()).toEqual([{ id }]);
  await channels.send({ channel: id, aps: { event: 'end' } });
  expect(deployment.apns.channels.broadcasts).toMatchObject([{ payload: { aps: { event: 'end' } } }]);
  await channels.delete(id);
  expect(await channels.list()).toEqual([]);
});

test('widgets are reloaded, and a dead widget token is retired alone', async () => {
  const app = await createApp(deployment);
  const register = (widgets) =>
    app.server('POST /devices', { platform: 'apns', token: makeToken(), tokens: { widgets } });
  await register(makeToken());
  const { id } = await register(makeToken('dead'));
  const push = await app.server('POST /pushes', { to: { all: true }, apns: { pushType: 'widgets' } });
  expect((await app.finished(push)).counts).toMatchObject({ sent: 1, unregistered: 1 });
  await deployment.until(async () => (await app.server('GET /feedback')).items.length > 0);
  expect(await app.server(`GET /devices/${id}`)).toMatchObject({ status: 'active' });
});
