import { seedDevices } from '../../support/seed.ts';
import { ADMIN_KEY } from '../../support/services.ts';
import { startStack } from '../../support/stack.ts';
import type { Row } from '../report.ts';

export const name = 'lists';

const DEVICES = 100_000;
const ROUNDS = 3;
const TOKEN = 'a0'.repeat(32);

/** What the console's screens ask for. */
const REQUESTS: [measure: string, method: string, path: string, body?: object][] = [
  ['A page of 25 devices, in an app of 100,000', 'GET', '/devices?limit=25'],
  ['Finding one by token', 'GET', `/devices?limit=25&token=${TOKEN}`],
  ['Finding one by account', 'GET', '/devices?limit=25&account=reader'],
  ['Finding one by tag', 'GET', '/devices?limit=25&tag=news'],
  ['A page of tags', 'GET', '/tags?limit=25'],
  ['Counting every device', 'POST', '/audiences/count', { to: { all: true } }],
];

export async function run(): Promise<Row[]> {
  const stack = await startStack();
  try {
    const call = async (method: string, path: string, body?: object) => {
      const answer = await stack.call(method, `/v1/apps${path}`, body, { key: ADMIN_KEY });
      if (answer.status >= 300) throw new Error(`${path} was refused: ${JSON.stringify(answer.body)}`);
    };
    await call('POST', '', { id: 'large' });
    await call('POST', '/large/devices', {
      platform: 'apns',
      token: TOKEN,
      account: 'reader',
      tags: ['news'],
    });
    for (let count = 0; count < DEVICES; count += 1000) await seedDevices({ stack, id: 'large' }, 1000);
    const rows: Row[] = [];
    for (const [measure, method, path, body] of REQUESTS) {
      const times: number[] = [];
      for (let round = 0; round < ROUNDS; round++) {
        const start = performance.now();
        await call(method, `/large${path}`, body);
        times.push(performance.now() - start);
      }
      const median = times.sort((a, b) => a - b)[ROUNDS >> 1] ?? 0;
      rows.push({ measure, result: `${median.toFixed(0)} ms`, note: 'The API, on the embedded engine' });
    }
    return rows;
  } finally {
    await stack.close();
  }
}
