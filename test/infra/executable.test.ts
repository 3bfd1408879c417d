import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test } from 'vitest';
import { ROOT } from '../../infra/build/bundle.ts';
import { MACHINE_PATH } from '../package/consumer.ts';

/** Starts the checkout's executable on the machine's Node. One older than 24 hands over to a child. */
function belfry(...args) {
  const started = spawn(join(ROOT, 'bin', 'belfry.js'), args, { env: { PATH: MACHINE_PATH } });
  onTestFinished(() => void started.kill('SIGKILL'));
  return started;
}

async function startLocal() {
  const data = mkdtempSync(join(tmpdir(), 'belfry-'));
  onTestFinished(() => rmSync(data, { recursive: true }));
  const local = belfry('local', '--port', '0', '--data', data, '--json');
  const [line] = await once(createInterface(local.stdout), 'line');
  const health = `${JSON.parse(line).url}/health`;
  expect((await fetch(health)).status).toBe(200);
  return { local, health };
}

test("a command's exit code is passed on", async () => {
  expect(await once(belfry('--version'), 'exit')).toEqual([0, null]);
  expect(await once(belfry('no-such-command'), 'exit')).toEqual([1, null]);
});

test.each([
  ['SIGTERM', [0, null]],
  ['SIGKILL', [null, 'SIGKILL']],
])('%s leaves nothing running', async (signal, ending) => {
  const { local, health } = await startLocal();

  local.kill(signal);

  // `close` waits for every process that holds the output open.
  expect(await once(local, 'close')).toEqual(ending);
  await expect(fetch(health)).rejects.toThrow();
});
