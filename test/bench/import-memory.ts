/**
 * The peak memory of `belfry devices import`, for 10,000 rows and for 100,000. Run it by hand:
 * `npx node test/bench/import-memory.ts [NODE]`. The API is a sink on loopback that accepts every row, and the
 * command is bundled first, as it ships: compiling TypeScript at start-up would hide growth under its own peak.
 */
import { execFile, execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { build } from 'esbuild';

const ALLOWED_GROWTH = 0.2;
const node = process.argv[2] ?? process.execPath;
const MEASURED_CLI = `
  import { readFileSync } from 'node:fs';
  import { runCli } from '../../clients/cli/index.ts';
  let heap = 0;
  setInterval(() => { heap = Math.max(heap, process.memoryUsage().heapUsed); }, 5).unref();
  runCli(process.argv).then(() => {
    // Linux carries maxRSS over from the parent process. VmHWM is this process's own.
    const kilobytes = process.platform === 'linux'
      ? /VmHWM:\\s*(\\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]
      : process.resourceUsage().maxRSS;
    console.error(JSON.stringify({ rss: kilobytes * 1024, heap }));
  });`;

const device = (index: number) => ({
  platform: 'apns',
  token: index.toString(16).padStart(64, 'a'),
  account: `user-${index}`,
  tags: ['news', `city-${index % 500}`],
  timeZone: 'Europe/Zurich',
  registeredAt: '2025-03-01T09:00:00Z',
});
type Devices = ReturnType<typeof device>[];

const FILES = {
  'JSON Lines': (devices: Devices) => devices.map((row) => JSON.stringify(row)).join('\n'),
  CSV: (devices: Devices) =>
    [Object.keys(device(0)), ...devices.map((row) => Object.values({ ...row, tags: `"${row.tags}"` }))].join(
      '\n',
    ),
  Parse: (devices: Devices) =>
    JSON.stringify({
      results: devices.map(({ token, account, tags, timeZone, registeredAt }) => ({
        ...{ deviceType: 'ios', deviceToken: token, channels: tags, timeZone, updatedAt: registeredAt },
        user: { __type: 'Pointer', className: '_User', objectId: account },
      })),
    }),
};

let received = 0;
const sink = createServer(async (request, response) => {
  const { devices } = (await json(request)) as { devices: unknown[] };
  received += devices.length;
  response.end(JSON.stringify({ items: devices.map(() => ({ id: '0'.repeat(20) })) }));
}).listen(0, '127.0.0.1');
await once(sink, 'listening');
const url = `http://127.0.0.1:${(sink.address() as AddressInfo).port}`;
const directory = await mkdtemp(join(tmpdir(), 'belfry-bench-'));
const [cli, file] = [join(directory, 'cli.cjs'), join(directory, 'devices')];

async function measure(
  write: (devices: Devices) => string,
  rows: number,
): Promise<{ rss: number; heap: number }> {
  await writeFile(file, write(Array.from({ length: rows }, (_, index) => device(index))));
  received = 0;
  const args = [cli, 'devices', 'import', file, '--url', url, '--key', 'unused', '--app', 'bench'];
  const { stderr } = await promisify(execFile)(node, args);
  if (received !== rows) throw new Error(`The sink got ${received} of ${rows} rows.`);
  return JSON.parse(stderr.slice(stderr.lastIndexOf('{')));
}

try {
  const stdin = { contents: MEASURED_CLI, resolveDir: import.meta.dirname };
  await build({ stdin, outfile: cli, bundle: true, platform: 'node' });
  console.log(
    `Node ${execFileSync(node, ['--version']).toString().trim()}. MiB at 10,000 rows and at 100,000:`,
  );
  for (const [name, write] of Object.entries(FILES)) {
    const [small, large] = [await measure(write, 10_000), await measure(write, 100_000)];
    const growth = large.rss / small.rss - 1;
    const both = (kind: 'rss' | 'heap') =>
      [small, large].map((run) => (run[kind] / 2 ** 20).toFixed(1)).join(', ');
    console.log(
      `${name}: peak RSS ${both('rss')} (${(growth * 100).toFixed(1)}%); peak heap ${both('heap')}`,
    );
    if (growth > ALLOWED_GROWTH) process.exitCode = 1;
  }
} finally {
  sink.close();
  await rm(directory, { recursive: true });
}
