import { afterAll, beforeAll, expect, it } from 'vitest';
import { BelfryClient } from '../../clients/sdk/index.ts';
import { type Local, startLocal } from '../../infra/local/stack.ts';

let local: Local;
beforeAll(async () => {
  local = await startLocal({ port: 0 });
});
afterAll(() => local.close());

const demo = (key = local.demo.serverKey) => new BelfryClient({ url: local.url, key }).app('demo');
const device = (byte) => ({ platform: 'apns', token: byte.repeat(32) });

it('tags, counts, unbinds and deletes devices by account', async () => {
  const app = demo();
  const { id } = await app.devices.register({ ...device('a1'), account: 'ana', alias: 'a' });
  await app.devices.register({ ...device('a2'), account: 'ana' });
  await app.tags.add({ tags: ['news'], accounts: ['ana'] });
  await app.tags.remove({ tags: ['news'], devices: [id] });
  expect(await app.tags.list().all()).toEqual([{ tag: 'news', devices: 1, exact: true }]);

  await app.segments.put('readers', { to: { tag: 'news' } });
  expect((await app.segments.get('readers')).to).toEqual({ tag: 'news' });
  expect(await app.audiences.count({ segment: 'readers' })).toEqual({ devices: 1, exact: true });
  await app.segments.delete('readers');
  expect(await app.segments.list().all()).toEqual([]);

  expect(await app.aliases.unbind('a')).toEqual({ devices: 1 });
  expect(await app.accounts.unbind('ana', id)).toEqual({ devices: 1 });
  expect(await app.accounts.delete('ana')).toEqual({ devices: 1 });
  expect(await app.devices.preferences(id)).toMatchObject({ enabled: true });
});

it('adds recipients to an open push, and closes it', async () => {
  const app = demo();
  const { items } = await app.devices.registerMany([device('b1'), device('b2')]);
  const devices = items.map((item) => item.id);
  const { id } = await app.pushes.send({
    to: { devices: [devices[0]] },
    open: true,
    notification: { body: 'Hi' },
  });
  await app.pushes.addRecipients(id, { devices });
  await app.pushes.close(id);
  expect((await app.pushes.waitFor(id)).counts.sent).toBe(2);
});

it('lets an installation register and manage itself', async () => {
  const { identity } = await demo().identities.create({ account: 'ben' });
  const { id, secret } = await demo(local.demo.clientKey).self.register({ ...device('c1'), identity });
  const { self } = demo(secret);
  await self.update({ locale: 'de' });
  await self.updatePreferences({ enabled: false });
  expect(await self.get()).toMatchObject({ account: 'ben', locale: 'de' });
  expect(await self.preferences()).toMatchObject({ enabled: false });
  await self.delete();
  await expect(demo().devices.get(id)).rejects.toMatchObject({ status: 404 });
});
