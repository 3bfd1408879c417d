import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { BelfryClient } from '../../clients/sdk/index.ts';
import { startLocal } from '../../infra/local/stack.ts';

const MINUTE = 60_000;
const PATIENCE = { timeout: 90_000 };

async function start(data) {
  const local = await startLocal({ port: 0, data });
  onTestFinished(local.close);
  const app = new BelfryClient({ url: local.url, key: local.adminKey }).app('demo');
  return { app, received: local.simulators.apns.received, close: local.close };
}

/** Moves the date and lets it run on. Timers and queues keep real time. */
function shiftDate(milliseconds) {
  const real = Date.now;
  vi.spyOn(Date, 'now').mockImplementation(() => real() + milliseconds);
  onTestFinished(() => void vi.restoreAllMocks());
}

test('a schedule, a push for later and held pushes survive a restart, and none is early', async () => {
  const data = await mkdtemp(join(tmpdir(), 'belfry-'));
  onTestFinished(() => rm(data, { recursive: true }));
  const before = await start(data);
  const due = Math.ceil(Date.now() / MINUTE + 5) * MINUTE;
  const at = (offset = 0) => new Date(due + offset).toISOString();
  const clock = (offset = 0) => at(offset).slice(11, 16);
  const register = (byte) => before.app.devices.register({ platform: 'apns', token: byte.repeat(32) });
  const [awake, asleep] = [await register('aa'), await register('bb')];
  await before.app.devices.updatePreferences(asleep.id, {
    quietHours: { start: clock(-60 * MINUTE), end: clock() },
  });
  const push = (kind, { id } = awake) => ({ to: { devices: [id] }, data: { kind } });

  await before.app.schedules.create({ every: { days: 1 }, startAt: at(), push: push('schedule') });
  await before.app.pushes.send({ ...push('sendAt'), sendAt: at() });
  for (const request of [
    { ...push('localTime'), localTime: at().slice(0, 19) },
    { ...push('window'), windows: [{ start: clock(), end: clock(60 * MINUTE) }] },
    push('quietHours', asleep),
  ]) {
    const { id } = await before.app.pushes.send(request);
    await expect
      .poll(() => before.app.pushes.results(id).all(), PATIENCE)
      .toMatchObject([{ outcome: 'pending', until: at() }]);
  }
  await before.close();
  expect(before.received).toEqual([]);

  // The five minutes keep a slow machine from sending before the stop, and need not be waited out.
  shiftDate(due - 4000 - Date.now());
  const { app, received } = await start(data);

  const statuses = async () => (await app.pushes.list().all()).map(({ status }) => status);
  await expect.poll(statuses, PATIENCE).toEqual(Array(5).fill('done'));
  expect(received.map(({ payload }) => payload.kind).sort()).toEqual([
    'localTime',
    'quietHours',
    'schedule',
    'sendAt',
    'window',
  ]);
  expect(received.filter((one) => one.at < due)).toEqual([]);
});
