import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { BelfryClient } from 'belfry';

const local = spawn('node_modules/.bin/belfry', ['local', '--port', '0', '--json'], {
  stdio: ['ignore', 'pipe', 'inherit'],
});
try {
  const [line] = await once(createInterface(local.stdout), 'line');
  const { url, demo } = JSON.parse(line);
  const app = new BelfryClient({ url, key: demo.serverKey }).app(demo.app);
  const device = await app.devices.register({ platform: 'apns', token: 'ab'.repeat(32) });
  let push = await app.pushes.send({ to: { devices: [device.id] }, notification: { title: 'Hello' } });
  for (let look = 0; push.status === 'sending' && look < 600; look++) {
    push = await sleep(100).then(() => app.pushes.get(push.id));
  }
  console.log(JSON.stringify(push));
} finally {
  local.kill();
}
