import { runInNewContext } from 'node:vm';
import { buildSync } from 'esbuild';
import { afterEach, expect, test, vi } from 'vitest';
import { subscribe } from '../../clients/browser/subscribe.ts';
import { useStack } from '../support/stack.ts';

const stack = useStack();
const SITE = 'https://shop.example.com/';
afterEach(() => vi.unstubAllGlobals());

function startWorker(tabs = []) {
  const [listeners, shown, opened] = [{}, [], []];
  const self = {
    addEventListener: (type, listener) => Object.assign(listeners, { [type]: listener }),
    registration: {
      scope: SITE,
      showNotification: async (title, options) => shown.push({ ...options, title }),
    },
    clients: { matchAll: async () => tabs, openWindow: async (url) => opened.push(url) },
    navigator: { setAppBadge: vi.fn() },
  };
  const entryPoints = ['clients/browser/service-worker.ts'];
  const { outputFiles } = buildSync({ entryPoints, bundle: true, format: 'iife', write: false });
  runInNewContext(outputFiles[0].text, { self, URL });
  async function fire(type, event) {
    const work = [];
    listeners[type]({ ...event, waitUntil: (promise) => work.push(promise) });
    await Promise.all(work);
  }
  return { self, shown, opened, fire };
}

test('the service worker shows what was sent, tells open tabs, and opens the URL of what is clicked', async () => {
  const app = await stack.createApp({ credentials: false });
  await app.uploadVapid();
  const { id } = await app.send(
    { addresses: [{ platform: 'webpush', subscription: stack.webpush.subscribe() }] },
    {
      notification: { title: 'Shipped', body: 'Order 7', url: '/orders/7', badge: 2 },
      webpush: { notification: { actions: [{ action: 'track', title: 'Track', url: '/track' }] } },
    },
  );
  const { payload } = stack.webpush.received.at(-1);
  const tab = { url: `${SITE}orders/7`, focus: vi.fn(), postMessage: vi.fn() };
  const { self, shown, opened, fire } = startWorker([tab]);

  await fire('push', { data: { json: () => JSON.parse('not ours') } });
  await fire('push', { data: { json: () => payload } });
  expect(shown).toMatchObject([{ title: 'Shipped', body: 'Order 7', tag: id }]);
  expect(self.navigator.setAppBadge).toHaveBeenCalledWith(2);
  expect(tab.postMessage).toHaveBeenCalledWith(payload);

  for (const action of ['', 'track'])
    await fire('notificationclick', { action, notification: { data: shown[0].data, close() {} } });
  expect(tab.focus).toHaveBeenCalledOnce();
  expect(opened).toEqual([`${SITE}track`]);
});

test('the helper keeps one device through a change of VAPID key, and registers anew once it is deleted', async () => {
  const app = await stack.createApp({ credentials: false });
  const other = await stack.createApp({ credentials: false });
  const [first, second] = [await app.uploadVapid(), await other.uploadVapid()];
  const stored = new Map();
  let present = null;
  const pushManager = {
    getSubscription: async () => present,
    async subscribe(options) {
      if (present) throw new Error('InvalidStateError');
      const json = stack.webpush.subscribe();
      const unsubscribe = async () => {
        present = null;
      };
      present = { options, toJSON: () => json, unsubscribe };
      return present;
    },
  };
  const globals = {
    PushManager: {},
    Notification: { requestPermission: async () => 'granted' },
    navigator: { language: 'de-CH', serviceWorker: { register() {}, ready: { pushManager } } },
    localStorage: { getItem: (key) => stored.get(key), setItem: (key, value) => stored.set(key, value) },
    async fetch(url, { method, body, headers }) {
      const options = { headers: Object.fromEntries(new Headers(headers)) };
      const answer = await stack.call(method, new URL(url).pathname, body, options);
      return Response.json(answer.body, { status: answer.status });
    },
  };
  for (const [name, value] of Object.entries(globals)) vi.stubGlobal(name, value);
  const run = ({ publicKey }) =>
    subscribe({ url: 'http://127.0.0.1:8700', app: app.id, clientKey: app.keys.client, publicKey });

  const device = await run(first);
  const made = present;
  expect(device).toMatchObject({ platform: 'webpush', locale: 'de-CH' });
  expect([(await run(first)).id, present]).toEqual([device.id, made]);
  expect((await run(second)).id).toBe(device.id);
  expect(present).not.toBe(made);
  await app.ok('DELETE', `/devices/${device.id}`);
  expect((await run(second)).id).not.toBe(device.id);
});
