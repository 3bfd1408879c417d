import { once } from 'node:events';
import { createServer } from 'node:http';
import { buildSync } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { BelfryClient } from '../../clients/sdk/index.ts';
import { startLocal } from '../../infra/local/stack.ts';
import { launchChromium } from '../support/chromium.ts';

const PATIENT = { timeout: 60_000 };

test('a page gets an in-app message, goes offline, and then gets what it missed exactly once', async () => {
  const local = await startLocal({ port: 0 });
  onTestFinished(local.close);
  const app = new BelfryClient({ url: local.url, key: local.demo.serverKey }).app('demo');
  const [script] = buildSync({
    entryPoints: ['clients/device/index.ts'],
    bundle: true,
    globalName: 'belfry',
    write: false,
  }).outputFiles;
  // The page has an origin of its own, as a customer's site would.
  const site = createServer((_, response) =>
    response.writeHead(200, { 'content-type': 'text/html' }).end(`<script>${script.text}</script>`),
  );
  await once(site.listen(0, '127.0.0.1'), 'listening');
  const browser = await launchChromium();
  onTestFinished(() => browser.close().finally(() => site.close()));
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${site.address().port}`);

  const id = await page.evaluate(
    async (options) => {
      Object.assign(window, { seen: [], repeats: 0, losesAcks: false });
      class Watched extends WebSocket {
        constructor(url) {
          super(url);
          window.socket = this;
          this.addEventListener('message', ({ data }) => {
            if (data.includes('"two"')) window.repeats++;
          });
        }
        send(text) {
          if (!(window.losesAcks && text.includes('"ack"'))) super.send(text);
        }
      }
      const device = new belfry.BelfryDevice({ ...options, storage: localStorage, WebSocket: Watched });
      const { id } = await device.register();
      device.connect({ onMessage: ({ data }) => window.seen.push(data.word) });
      return id;
    },
    { url: local.url, app: 'demo', clientKey: local.demo.clientKey },
  );
  const send = async (word) =>
    app.pushes.waitFor((await app.pushes.send({ to: { devices: [id] }, inApp: {}, data: { word } })).id);
  const seen = () => page.evaluate(() => window.seen);
  const connection = () => app.devices.connection(id);

  const first = await send('one');
  await expect.poll(seen, PATIENT).toEqual(['one']);
  await page.evaluate(() => Object.assign(window, { losesAcks: true }) && null);
  await send('two');
  await expect.poll(seen, PATIENT).toEqual(['one', 'two']);

  await page.context().setOffline(true);
  await page.evaluate(() => Object.assign(window, { losesAcks: false }).socket.close());
  await expect.poll(connection, PATIENT).toMatchObject({ online: false });
  await send('three');
  await send('four');
  expect([await seen(), await connection()]).toMatchObject([['one', 'two'], { online: false, waiting: 3 }]);

  await page.context().setOffline(false);
  await expect.poll(connection, PATIENT).toMatchObject({ online: true, waiting: 0 });
  expect(await seen()).toEqual(['one', 'two', 'three', 'four']);
  expect(await page.evaluate(() => window.repeats)).toBeGreaterThan(1);
  expect((await app.pushes.get(first.id)).counts.delivered).toBe(1);
});
