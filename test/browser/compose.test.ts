import axe from 'axe-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { BelfryClient } from '../../clients/sdk/index.ts';
import { startLocal } from '../../infra/local/stack.ts';
import { launchChromium } from '../support/chromium.ts';

const MARKUP = '<img src=x> Sale';
const DESKTOP = { viewport: { width: 1280, height: 900 }, colorScheme: 'light' };
const PHONE = { viewport: { width: 375, height: 700 }, colorScheme: 'dark' };

const stage = {};

beforeAll(async () => {
  stage.local = await startLocal({ port: 0 });
  stage.browser = await launchChromium();
  stage.app = new BelfryClient({ url: stage.local.url, key: stage.local.demo.serverKey }).app('demo');
  for (const device of [
    { platform: 'apns', token: 'a'.repeat(64), tags: ['news'] },
    { platform: 'fcm', token: 'b'.repeat(152), tags: ['news'] },
    { platform: 'webpush', subscription: stage.local.simulators.webpush.subscribe(), tags: ['news'] },
    { platform: 'apns', token: 'c'.repeat(64), test: true, locale: 'de' },
  ])
    await stage.app.devices.register(device);
}, 90_000);

afterAll(async () => {
  await stage.browser?.close();
  await stage.local?.close();
});

async function open(path, options = DESKTOP) {
  const page = await stage.browser.newPage({
    ...options,
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  onTestFinished(() => page.close());
  await page.goto(`${stage.local.url}/console#key=${stage.local.demo.serverKey}`);
  await page.getByRole('heading', { name: 'Overview' }).waitFor();
  await page.goto(`${stage.local.url}/console#/demo/${path}`);
  const button = (name) => page.getByRole('button', { name, exact: true });
  const fill = (name, text) => page.getByLabel(name, { exact: true }).fill(text);
  return { page, button, fill, see: (text) => page.getByText(text).first().waitFor() };
}

async function expectSound(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run({ iframes: false }));
  const serious = violations.filter(({ impact }) => ['serious', 'critical'].includes(impact));
  expect(serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)).toEqual([]);
  expect(await page.locator('main img').count()).toBe(0);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(page.viewportSize().width);
}

const pushes = () => stage.app.pushes.list().all();

describe('composing and scheduling', { timeout: 120_000 }, () => {
  test('a double click sends once, with as many bytes as the previews said', async () => {
    const { page, button, fill, see } = await open('compose');
    const before = (await pushes()).length;
    await fill('Title', 'Grüße "🔔"');
    await fill('Message', 'One\nTwo');
    await fill('Subtitle', 'Today');
    await fill('Link', 'https://example.com/a');
    await fill('Image', 'https://example.com/a.png');
    await page.getByLabel('Play a sound').check();
    await page.getByLabel('All conditions').check();
    await fill('Value', 'news');
    await see('Matches 3 devices');
    const captions = await page.locator('figcaption small').allTextContents();
    await button('Review and send').click();
    await see('Send to 3 devices?');
    await button('Send now').dblclick();
    await page.waitForURL(/pushes\//);
    const all = await pushes();
    expect(all).toHaveLength(before + 1);
    expect((await stage.app.pushes.waitFor(all[0].id)).counts.sent).toBe(3);

    const [apns, fcm, web] = ['apns', 'fcm', 'webpush'].map(
      (name) => stage.local.simulators[name].received.at(-1).payload,
    );
    const keysAndValues = [fcm.notification, fcm.data, fcm.android.notification]
      .flatMap(Object.entries)
      .flat();
    expect(captions.map((caption) => Number.parseInt(caption, 10))).toEqual(
      [JSON.stringify(apns), keysAndValues.join(''), JSON.stringify(web)].map((text) =>
        Buffer.byteLength(text),
      ),
    );
  });

  test('a refusal shows by its field, a test reaches test devices, and a blank condition reaches nobody', async () => {
    const { page, button, fill, see } = await open('compose');
    await fill('Title', "It's here");
    await fill('Image', 'cat');
    await button('Review and send').click();
    await button('Send now').click();
    await page.locator('.field', { hasText: 'Image' }).getByRole('alert').waitFor();
    await fill('Image', '');
    await page.getByLabel('Add a language').selectOption('de');
    await fill('Title', 'Es ist da');
    await button('Send to test devices').click();
    await see('A test is on its way to 1 device.');
    expect((await stage.app.pushes.waitFor((await pushes())[0].id)).counts.targeted).toBe(1);
    expect(stage.local.simulators.apns.received.at(-1).payload.aps.alert.title).toBe('Es ist da');

    await page.getByLabel('Any condition').check();
    await button('Remove').click();
    await button('Review and send').click();
    await see('each condition of the audience');
    await button('Copy as curl').click();
    await see('Copied');
    const curl = await page.evaluate(() => navigator.clipboard.readText());
    expect(curl).toContain('Bearer $BELFRY_KEY');
    expect(curl).toContain("It'\\''s here");
    expect(curl).not.toContain(stage.local.demo.serverKey);
  });

  test('a draft outlives a visit to another screen, and ends when it is sent', async () => {
    const { page, button, fill } = await open('compose');
    const visit = (name) => page.getByLabel('Screens').getByRole('link', { name }).click();
    const title = page.getByLabel('Title', { exact: true });
    await fill('Title', 'Half done');
    await page.getByLabel('All conditions').check();
    await fill('Value', 'news');
    await visit('Devices');
    await title.waitFor({ state: 'detached' });
    await visit('Compose');
    expect(await title.inputValue()).toBe('Half done');
    await button('Review and send').click();
    await button('Send now').click();
    await page.waitForURL(/pushes\//);
    expect((await stage.app.pushes.waitFor((await pushes())[0].id)).counts.targeted).toBe(3);
    await title.waitFor({ state: 'detached' });
    await visit('Compose');
    expect(await title.inputValue()).toBe('');
  });

  test('a draft whose answer was lost is not offered again under a new key', async () => {
    const { page, button, fill } = await open('compose');
    const visit = (name) => page.getByLabel('Screens').getByRole('link', { name }).click();
    const title = page.getByLabel('Title', { exact: true });
    const before = (await pushes()).length;
    await page.route('**/v1/apps/demo/pushes', (route) => route.fetch().then(() => route.abort()));
    await fill('Title', 'Only once');
    await button('Review and send').click();
    await button('Send now').click();
    await page.locator('.send-bar').getByRole('alert').waitFor();
    expect(await pushes()).toHaveLength(before + 1);
    await visit('Devices');
    await title.waitFor({ state: 'detached' });
    await visit('Compose');
    expect(await title.inputValue()).toBe('');
  });

  test("a schedule's runs lead to their pushes, and count against those that are to come", async () => {
    const { id } = await stage.app.schedules.create({
      every: { days: 1 },
      times: 3,
      startAt: new Date(Date.now() + 5000).toISOString(),
      push: { to: { test: true }, notification: { title: 'Daily' } },
    });
    onTestFinished(() => stage.app.schedules.delete(id));
    const runs = () => stage.app.schedules.runs(id).all();
    await expect.poll(runs, { timeout: 100_000 }).toHaveLength(1);
    const { page, button, fill, see } = await open(`schedules/${id}`);
    await page.getByRole('cell', { name: 'Sent' }).waitFor();
    await expectSound(page);

    const toCome = () => page.locator('.next-runs li').allTextContents();
    await expect.poll(toCome).toHaveLength(2);
    await page.getByText('Start and end').click();
    await fill('Stop after this many runs', '5');
    await expect.poll(toCome).toHaveLength(4);
    await fill('Stop after this many runs', '1');
    await see('None: it has made its last run.');
    await button('Pause').click();
    await see('None while it is paused.');

    await page.getByRole('link', { name: 'See the push' }).click();
    expect(page.url()).toContain(`pushes/${(await runs())[0].push}`);
  });

  test.each([
    ['Later', { sendAt: expect.any(String) }],
    ['Local time', { localTime: expect.stringContaining('T09:30') }],
  ])('"%s" makes a push that waits', async (when, timing) => {
    const { page, button, fill } = await open('compose');
    await fill('Title', 'Soon');
    await page.getByLabel(when, { exact: true }).check();
    await fill('Date and time', `${new Date(Date.now() + 5 * 86_400_000).toISOString().slice(0, 10)}T09:30`);
    await button('Review and send').click();
    await button('Schedule').click();
    await page.waitForURL(/pushes\//);
    expect((await pushes())[0]).toMatchObject({ status: 'scheduled', ...timing });
  });

  test.each([
    ['a light desktop', DESKTOP],
    ['a dark phone', PHONE],
  ])('a schedule is made, edited, paused and deleted on %s', async (_, options) => {
    const { page, button, fill, see } = await open('schedules', options);
    await page.getByRole('link', { name: 'New schedule' }).click();
    await fill('Title', MARKUP);
    await fill('Message', 'Half price until Sunday, on everything in the shop.');
    await page.getByLabel('All conditions').check();
    await fill('Value', 'news');
    await page.getByLabel('Repeat', { exact: true }).selectOption('weekly');
    await page.getByLabel('Inbox message', { exact: true }).selectOption('html');
    await fill('Inbox content', '<p id="word">calm</p><script>word.textContent = "ran"</script>');
    expect(await page.frameLocator('iframe[sandbox=""]').locator('#word').textContent()).toBe('calm');
    await see('Matches 3 devices');
    await page.locator('.next-runs li').nth(4).waitFor();
    await expectSound(page);
    await button('Review and send').click();
    await button('Schedule').dblclick();
    await see('No runs yet');
    const [made, ...others] = await stage.app.schedules.list().all();
    expect([made.cron, made.push.inbox.contentType, others]).toEqual(['0 9 * * 1', 'html', []]);

    await fill('Time of day', '18:30');
    await fill('Message', 'Last chance');
    await button('Save changes').click();
    await see('Every Monday at 18:30');
    const { cron, push } = await stage.app.schedules.get(made.id);
    expect(cron).toBe('30 18 * * 1');
    expect(push).toEqual({ ...made.push, notification: { title: MARKUP, body: 'Last chance' } });
    await button('Pause').click();
    await button('Resume').waitFor();
    await expectSound(page);
    await page.getByRole('link', { name: 'Schedules' }).click();
    await page.getByRole('cell', { name: 'Paused' }).waitFor();
    await expectSound(page);
    await page.getByRole('link', { name: MARKUP }).click();
    await button('Resume').click();
    await button('Pause').waitFor();
    await button('Delete').click();
    await button('Delete schedule').click();
    await see('No schedules yet');
  });
});
