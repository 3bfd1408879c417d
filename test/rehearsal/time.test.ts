import { expect, test } from 'vitest';
import { call, createApp, useDeployment } from './backend.ts';

const MINUTE = 60_000;
const deployment = useDeployment();
const notification = { title: 'Rehearsal' };
const receivedBy = ({ token }) => deployment.apns.received.filter((request) => request.token === token);
const ahead = (milliseconds) => new Date(deployment.now() + milliseconds).toISOString();

async function appWithDevice() {
  const app = await createApp(deployment);
  return { app, device: await app.register() };
}

test.each([
  ['one device', (device) => ({ devices: [device.id] })],
  ['a segment', () => ({ segment: 'everyone' })],
])('an event that comes twice sends one push to %s', async (_, audience) => {
  const { app, device } = await appWithDevice();
  await app.server('PUT /segments/everyone', { to: { all: true } });
  const event = {
    id: 'e1',
    'detail-type': 'Push',
    detail: { app: app.id, push: { to: audience(device), notification } },
  };

  const answer = await deployment.sendEvent(event);
  await app.finished({ id: answer.push });

  expect(await deployment.sendEvent(event)).toEqual(answer);
  expect(receivedBy(device)).toHaveLength(1);
});

test('a bad event is kept for the operator', async () => {
  const { rejected } = await deployment.sendEvent({ app: 'nowhere' });
  const list = () => call(deployment, deployment.adminKey, 'GET /v1/events/rejected');
  expect(await deployment.until(async () => (await list()).items[0])).toMatchObject({ detail: rejected });
});

test('a tick runs a schedule, with a capped category', async () => {
  const { app, device } = await appWithDevice();
  await app.server('PUT /categories/offers', { cap: { count: 1, per: 3600 } });
  const push = { to: { all: true }, notification, category: 'offers' };
  const { id } = await app.server('POST /schedules', { every: { hours: 1 }, times: 1, push });

  await deployment.tickAfter(60 * MINUTE);

  const run = await deployment.until(async () => (await app.server(`GET /schedules/${id}/runs`)).items[0]);
  expect(await app.finished({ id: run.push })).toMatchObject({ schedule: id, counts: { sent: 1 } });
  expect(receivedBy(device)).toHaveLength(1);
  await app.server(`DELETE /schedules/${id}`);
});

test('a tick starts a push whose time has come, but not one that was canceled', async () => {
  const { app, device } = await appWithDevice();
  const later = () =>
    app.server('POST /pushes', { to: { all: true }, notification, sendAt: ahead(60 * MINUTE) });
  const [canceled, kept] = [await later(), await later()];
  await app.server(`POST /pushes/${canceled.id}/cancel`);
  expect(receivedBy(device)).toEqual([]);

  await deployment.tickAfter(60 * MINUTE);

  expect(await app.finished(kept)).toMatchObject({ status: 'done', counts: { sent: 1 } });
  expect(await app.finished(canceled)).toMatchObject({ status: 'canceled', counts: { sent: 0 } });
  expect(receivedBy(device)).toHaveLength(1);
});

test('a window holds two pushes, of which one is canceled and one released', async () => {
  const { app, device } = await appWithDevice();
  const windows = [{ start: ahead(60 * MINUTE).slice(11, 16), end: ahead(180 * MINUTE).slice(11, 16) }];
  async function held() {
    const push = await app.server('POST /pushes', { to: { all: true }, notification, windows });
    await deployment.until(async () => (await app.server(`GET /pushes/${push.id}/results`)).items[0]?.until);
    return push;
  }
  const [canceled, kept] = [await held(), await held()];

  await app.server(`POST /pushes/${canceled.id}/cancel`);
  await deployment.tickAfter(61 * MINUTE);

  expect(await app.finished(kept)).toMatchObject({ counts: { sent: 1 } });
  await deployment.until(async () => (await app.server(`GET /pushes/${canceled.id}`)).counts.canceled === 1);
  expect(receivedBy(device)).toHaveLength(1);
});
