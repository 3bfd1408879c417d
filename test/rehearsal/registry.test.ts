import { expect, test } from 'vitest';
import { call, createApp, makeToken, useDeployment } from './backend.ts';

const deployment = useDeployment();

test('health and the OpenAPI document are served', async () => {
  expect((await fetch(`${deployment.url}/health`)).status).toBe(200);
  expect(await (await fetch(`${deployment.url}/openapi.json`)).json()).toHaveProperty(['paths', '/v1/apps']);
});

test('an app is changed and listed, and its credential deleted', async () => {
  const app = await createApp(deployment);

  await app.admin('PATCH', { name: 'Shop' });
  const [credential] = (await app.admin('GET /credentials')).items;
  await app.admin(`DELETE /credentials/${credential.id}`);

  const { items } = await call(deployment, deployment.adminKey, 'GET /v1/apps');
  expect(items).toContainEqual(expect.objectContaining({ id: app.id, name: 'Shop' }));
  expect((await app.admin('GET /credentials')).items).toEqual([]);
});

test('rotated keys work', async () => {
  const app = await createApp(deployment);

  const server = await app.admin('POST /keys/rotate', { kind: 'server', grace: 0 });
  const admin = await call(deployment, deployment.adminKey, 'POST /v1/keys/rotate', { grace: 3600 });

  expect(await call(deployment, server.key, `GET /v1/apps/${app.id}`)).toMatchObject({ id: app.id });
  expect((await call(deployment, admin.key, 'GET /v1/keys')).items).toHaveLength(2);
});

test("a device is changed, takes another's token, and is deleted", async () => {
  const app = await createApp(deployment);
  const [device, other] = [await app.register(), await app.register()];
  const holders = async (token) =>
    (await app.server(`GET /devices?token=${token}`)).items.map(({ id }) => id);

  await app.server(`PATCH /devices/${device.id}`, { token: makeToken(), locale: 'de-CH' });
  await app.server(`PATCH /devices/${device.id}`, { token: other.token });
  expect(await holders(other.token)).toEqual([device.id]);
  expect((await app.send({ tokens: [other.token] })).counts).toMatchObject({ sent: 1 });

  await app.server(`DELETE /devices/${device.id}`);
  expect(await holders(other.token)).toEqual([]);
});
