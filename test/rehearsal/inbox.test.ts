import { expect, test } from 'vitest';
import { BelfryClient } from '../../clients/sdk/index.ts';
import { createApp, makeToken, useDeployment } from './backend.ts';

const deployment = useDeployment();

test('an app reads, marks and empties its inbox through the typed client', async () => {
  const app = await createApp(deployment);
  const as = (key) => new BelfryClient({ url: deployment.url, key }).app(app.id);
  const { id, secret } = await as(app.keys.client).self.register({ platform: 'apns', token: makeToken() });
  const send = async (to) =>
    app.finished(await app.server('POST /pushes', { to, inbox: { contentType: 'text', content: 'Hi' } }));
  const [news, own] = [await send({ all: true }), await send({ devices: [id] })];
  const inbox = as(secret).self.inbox();

  expect(await inbox.unread()).toMatchObject({ personal: 1, broadcast: 1 });
  await inbox.open(own.id);
  await inbox.markRead({ ids: [news.id] });
  expect(await as(app.keys.server).devices.inbox(id).list().all()).toMatchObject([
    { id: own.id, read: true },
    { id: news.id, read: true },
  ]);
  await inbox.delete({ all: true });
  expect(await inbox.list().all()).toEqual([]);
});
