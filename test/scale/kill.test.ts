import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test } from 'vitest';
import { ROOT } from '../../infra/build/bundle.ts';
import { startApnsSimulator } from '../../infra/local/simulators/apns.ts';
import { MINUTE, SECOND } from '../../lib/runtime/time.ts';
import { BUNDLE_ID, HELLO, makeTokens } from '../support/app.ts';
import { makeSigningKey } from '../support/apple.ts';

const DEVICES = 10_000;
const KILL_AFTER = 3000;

/** A real `belfry local`, with the default waits between attempts. */
async function startBelfry(directory, apnsUrl) {
  const args = ['local', '--json', '--port', '0', '--data', join(directory, 'data'), '--apns-url', apnsUrl];
  const child = spawn(process.execPath, [join(ROOT, 'bin', 'belfry.js'), ...args], {
    env: { NODE_EXTRA_CA_CERTS: join(directory, 'apns.pem'), AWS_EC2_METADATA_DISABLED: 'true' },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const closed = once(child, 'close');
  const kill = () => {
    child.kill('SIGKILL');
    return closed;
  };
  onTestFinished(kill);
  const [line] = await Promise.race([once(createInterface(child.stdout), 'line'), closed]);
  const { url, adminKey } = JSON.parse(line);
  async function call(method, path, body?) {
    const headers = { authorization: `Bearer ${adminKey}`, 'content-type': 'application/json' };
    const answer = await fetch(`${url}/v1/apps${path}`, { method, headers, body: JSON.stringify(body) });
    expect(answer.status).toBeLessThan(300);
    return answer.json();
  }
  return { call, kill, closed };
}

test('after kill -9 in mid-broadcast, every device is reached within two minutes of the restart', async () => {
  const directory = mkdtempSync(join(tmpdir(), 'belfry-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const reached = new Set();
  const apns = await startApnsSimulator({
    onReceive({ token }) {
      reached.add(token);
      if (apns.counts.received === KILL_AFTER) first.kill();
    },
  });
  onTestFinished(() => apns.close());
  writeFileSync(join(directory, 'apns.pem'), apns.certificate);

  const first = await startBelfry(directory, apns.url);
  const { publicKey, ...key } = makeSigningKey();
  await first.call('POST', '', { id: 'shop' });
  await first.call('PUT', '/shop/credentials/apns', { bundleId: BUNDLE_ID, ...key });
  const tokens = makeTokens(DEVICES);
  for (let start = 0; start < DEVICES; start += 500) {
    const devices = tokens.slice(start, start + 500).map((token) => ({ platform: 'apns', token }));
    await first.call('POST', '/shop/devices/batch', { devices });
  }
  const { id } = await first.call('POST', '/shop/pushes', { to: { all: true }, ...HELLO });
  expect(await first.closed).toEqual([null, 'SIGKILL']);

  const restartedAt = Date.now();
  const second = await startBelfry(directory, apns.url);
  await expect.poll(() => reached.size, { timeout: 2 * MINUTE, interval: 100 }).toBe(DEVICES);
  const status = () => second.call('GET', `/shop/pushes/${id}`);
  await expect
    .poll(status, { timeout: 2 * MINUTE, interval: SECOND })
    .toMatchObject({ status: 'done', counts: { targeted: DEVICES, sent: DEVICES, pending: 0 } });

  const byToken = [...Map.groupBy(apns.received, ({ token }) => token).values()];
  const late = byToken.map(([{ at }]) => at - restartedAt).filter((wait) => wait > 0);
  const took = Math.max(...late);
  console.info(
    `${late.length} of ${DEVICES} devices were left at the kill. The last was reached ${(took / SECOND).toFixed(1)} s ` +
      `after the restart, with ${apns.received.length - DEVICES} repeats.`,
  );
  expect([...reached].sort()).toEqual(tokens.sort());
  expect(late.length).toBeGreaterThan(0);
  expect(took).toBeLessThan(2 * MINUTE);
  // A repeat is of what the killed process had sent, under the same id.
  expect(byToken.filter((all) => all.filter(({ at }) => at > restartedAt).length > 1)).toEqual([]);
  expect(byToken.filter((all) => new Set(all.map(({ headers }) => headers['apns-id'])).size > 1)).toEqual([]);
});
