import { expect, test } from 'vitest';
import { call, createApp, makeToken, useDeployment } from './backend.ts';

const deployment = useDeployment();

test('an app registers itself, logs in, is reached by its account and segment, and deletes itself', async () => {
  const app = await createApp(deployment);
  const self = (key, method, body) => call(deployment, key, `${method} /v1/apps/${app.id}/self`, body);
  const { token } = await app.register();
  const { secret } = await self(app.keys.client, 'POST', { platform: 'apns', token, tags: ['news'] });
  const { identity } = await app.server('POST /identities', { account: 'ana' });
  await self(secret, 'PATCH', { identity, token: makeToken(), tags: ['sport'] });
  await app.server('PUT /segments/fans', { to: { tag: 'sport' } });

  expect((await app.send({ accounts: ['ana'] })).counts.sent).toBe(1);
  expect((await app.send({ segment: 'fans' })).counts.sent).toBe(1);
  await self(secret, 'DELETE');
  expect((await app.server('GET /tags')).items).toEqual([]);
});

test('an open push takes a list and is closed', async () => {
  const app = await createApp(deployment);
  const { id: device } = await app.register();
  const push = await app.server('POST /pushes', { open: true, data: { a: 1 } });
  await app.server(`POST /pushes/${push.id}/recipients`, { to: { devices: [device] } });
  await app.server(`POST /pushes/${push.id}/close`);
  expect((await app.finished(push)).counts.sent).toBe(1);
});

test('a deleted app is purged, and its id is free again', async () => {
  const app = await createApp(deployment);
  await app.server('POST /devices', { platform: 'apns', token: makeToken(), tags: ['news'] });
  await app.send({ all: true });
  await deployment.losingOneMessage(() => app.admin('DELETE'));
  await deployment.tickAfter(10 * 60_000);
  const create = () =>
    call(deployment, deployment.adminKey, 'POST /v1/apps', { id: app.id }).catch(() => false);
  expect(await deployment.until(create)).toMatchObject({ id: app.id });
});
