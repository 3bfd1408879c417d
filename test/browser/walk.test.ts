import axe from 'axe-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { BelfryClient } from '../../clients/sdk/index.ts';
import { startLocal } from '../../infra/local/stack.ts';
import { makeKeystore, makePushCertificate, makeSigningKey } from '../support/apple.ts';
import { launchChromium } from '../support/chromium.ts';

const TITLE = '<img src=x> Doors open';
const TIMEOUT = 120_000;

const stage = {};

beforeAll(async () => {
  stage.local = await startLocal({ port: 0 });
  stage.browser = await launchChromium();
}, 90_000);

afterAll(async () => {
  await stage.browser?.close();
  await stage.local?.close();
});

async function open(path) {
  const page = await stage.browser.newPage({ viewport: { width: 1280, height: 860 } });
  onTestFinished(() => page.close());
  const requested = [];
  page.on('request', (request) => requested.push(new URL(request.url()).origin));
  await page.goto(stage.local.url + path);
  await page.evaluate(axe.source);
  return {
    page,
    requested,
    press: (name) => page.getByRole('button', { name, exact: true }).click(),
    follow: (name) => page.getByRole('link', { name, exact: true }).click(),
    fill: (name, text) => page.getByLabel(name, { exact: true }).fill(text),
    see: (text) => page.getByRole('main').getByText(text).first().waitFor(),
    drop: (name, buffer) =>
      page.locator('input[type=file]').setInputFiles({ name, buffer, mimeType: 'application/octet-stream' }),
    async expectAccessible() {
      const { violations } = await page.evaluate(() => window.axe.run({ iframes: false }));
      const serious = violations.filter(({ impact }) => ['serious', 'critical'].includes(impact));
      expect(serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)).toEqual([]);
    },
  };
}

test(
  'a newcomer goes from no app to a delivered push, a schedule and an explanation',
  async () => {
    const { url, adminKey, simulators } = stage.local;
    const { page, requested, press, follow, fill, see, drop, expectAccessible } = await open('/console');
    await fill('Key', 'wrong');
    await press('Sign in');
    await page.getByRole('alert').waitFor();
    await expectAccessible();
    await fill('Key', adminKey);
    await page.keyboard.press('Enter');

    await fill('Name', 'Corner Shop');
    await press('Create app');
    await see('Corner Shop is ready');
    await expectAccessible();
    const serverKey = await page.locator('code').first().textContent();
    const app = new BelfryClient({ url, key: serverKey }).app('corner-shop');

    await follow('Add credentials');
    await see('No credentials yet');
    const { key, keyId, teamId } = makeSigningKey();
    await drop(`AuthKey_${keyId}.p8`, Buffer.from(key));
    await fill('Bundle id', 'com.example.shop');
    await fill('Team id', teamId);
    await press('Save credential');
    await see(`Key ${keyId} for com.example.shop`);
    await drop('account.json', Buffer.from(JSON.stringify(simulators.fcm.makeServiceAccount())));
    await press('Save credential');
    await see('Service account of');

    const phone = { platform: 'apns', token: 'a'.repeat(64), account: 'reader' };
    await app.devices.register(phone);
    await app.devices.register({
      ...{ platform: 'apns', token: 'b'.repeat(64), account: 'quiet' },
      preferences: { enabled: false },
    });
    await follow('Compose');
    await fill('Title', TITLE);
    await fill('Message', 'From nine today.');
    await press('Review and send');
    await press('Send now');
    await see('Sent to 1 of 2 devices');
    expect(simulators.apns.received.at(-1)).toMatchObject({
      token: phone.token,
      payload: { aps: { alert: { title: TITLE } } },
    });
    await page.getByLabel('Simulated phone').getByText(TITLE).waitFor();
    expect(await page.locator('img').count()).toBe(0);

    await page.getByLabel('Exact account').fill('quiet');
    await page.keyboard.press('Enter');
    await page.locator('.notice', { hasText: /opted out|turned/ }).waitFor();
    await expectAccessible();

    await follow('Schedules');
    await follow('New schedule');
    await fill('Title', 'Good morning');
    await press('Review and send');
    await press('Schedule');
    await see('No runs yet');
    expect(await app.schedules.list().all()).toMatchObject([
      { push: { notification: { title: 'Good morning' } } },
    ]);

    await follow('Settings');
    const certificate = makePushCertificate({ bundleId: 'com.example.old', notAfter: Date.now() + 864e6 });
    await drop('push.p12', Buffer.from(makeKeystore(certificate, 'secret'), 'base64'));
    await fill('Bundle id', 'com.example.old');
    await fill('Passphrase', 'wrong');
    await press('Save credential');
    expect(await page.getByRole('alert').textContent()).toMatch(/passphrase/);
    await fill('Passphrase', 'secret');
    await press('Save credential');
    await page.getByRole('row', { name: 'Certificate for com.example.old' }).locator('.warn').waitFor();
    await expectAccessible();
    expect(new Set(requested)).toEqual(new Set([url]));
  },
  TIMEOUT,
);

test(
  'the link that local mode prints leads to a first push on the simulated phone',
  async () => {
    const { page, press, expectAccessible } = await open(`/console#key=${stage.local.adminKey}`);
    await page.getByRole('link', { name: /^demo/i }).click();
    await press('Send me a push');
    await page.getByLabel('Simulated phone').getByText('Your first push has arrived.').waitFor();
    await page.waitForURL(/pushes\//);
    expect(page.url()).not.toContain(stage.local.adminKey);
    await expectAccessible();
  },
  TIMEOUT,
);
