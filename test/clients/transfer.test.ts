import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { COLUMNS } from '../../clients/cli/transfer/columns.ts';
import { readEntries } from '../../clients/cli/transfer/entries.ts';
import { csvLine, exportLines, writeLines } from '../../clients/cli/transfer/export.ts';
import { importDevices } from '../../clients/cli/transfer/import.ts';
import { TextFile } from '../../clients/cli/transfer/text.ts';
import { BelfryClient } from '../../clients/sdk/index.ts';
import { type Local, startLocal } from '../../infra/local/stack.ts';

let local: Local;
let admin: BelfryClient;
let directory: string;

beforeAll(async () => {
  directory = await mkdtemp(join(tmpdir(), 'belfry-transfer-'));
  local = await startLocal({ port: 0 });
  admin = new BelfryClient({ url: local.url, key: local.adminKey });
});

afterAll(async () => {
  await local.close();
  await rm(directory, { recursive: true });
});

const token = (number) => `ab${String(number).padStart(62, '0')}`;
const jsonLines = (...rows) => rows.map((row) => JSON.stringify(row)).join('\n');
const newApp = async () => admin.app((await admin.apps.create({ id: `app-${randomUUID().slice(0, 8)}` })).id);
const devicesOf = async (app) =>
  (await app.devices.list().all()).sort((a, b) => a.token?.localeCompare(b.token));

async function fileOf(contents, encoding = undefined) {
  const path = join(directory, randomUUID());
  await writeFile(path, contents);
  return new TextFile(path, encoding);
}

async function rowsOf(contents, options = {}) {
  const rows = [];
  for await (const entry of readEntries(await fileOf(contents, options.encoding), options)) {
    rows.push(entry.row ?? entry.skipped ?? `${entry.line}: ${entry.problem}`);
  }
  return rows;
}

async function imported(contents) {
  const app = await newApp();
  const summary = await importDevices(app, await fileOf(contents));
  return { app, summary, devices: await devicesOf(app) };
}

describe('a file as people save it', () => {
  const clean = `platform,token,tags,timeZone\napns,${token(1)},Zürich|news,Europe/Zurich\n`;
  const row = {
    platform: 'apns',
    token: token(1),
    tags: ['Zürich', 'news'],
    timeZone: 'Europe/Zurich',
    registeredAt: null,
  };

  it.each([
    ['a byte-order mark', `\ufeff${clean}`],
    ['UTF-16', Buffer.from(`\ufeff${clean}`, 'utf16le')],
    ['UTF-16BE without a mark', Buffer.from(clean, 'utf16le').swap16()],
    ['gzip', gzipSync(clean)],
    ['semicolons', `sep=;\n${clean.replaceAll(',', ';')}`],
    ['tabs and CRLF', clean.replaceAll(',', '\t').replaceAll('\n', '\r\n')],
    ['a title and empty rows', `Our devices, March\n\n${clean},,,\n\n`],
    ['other headers', clean.replace(/.*/, 'PLATFORM, Device Token ,Tags,time_zone')],
    ['commas between tags', clean.replace('Zürich|news', '"Zürich, news"')],
    ['JSON in an array', JSON.stringify([row], null, 2)],
  ])('gives the same device with %s', async (_, contents) => {
    expect(await rowsOf(contents)).toEqual([row]);
  });

  it('is not guessed at when it is in a code page', async () => {
    const bytes = Buffer.from(clean, 'latin1');
    expect(await rowsOf(bytes)).toEqual([expect.stringMatching(/^2: Is not UTF-8.*--encoding/)]);
    expect(await rowsOf(bytes, { encoding: 'windows-1252' })).toEqual([row]);
  });

  it.each([
    ['', /is empty/],
    ['name,city\nAna,Bern', /"token" column/],
    ['PK\x03\x04', /workbook/],
    [gzipSync(clean).subarray(0, 30), /damaged gzip/],
  ])('is refused with the cause when it holds no devices (%#)', async (contents, cause) => {
    await expect(rowsOf(contents)).rejects.toThrow(cause);
  });

  it('keeps its good rows, and lists the bad ones by line', async () => {
    const rows = [
      '1.2E+63,',
      `"${token(2)},`,
      'xyz,',
      `${token(3)},01/02/2024`,
      `${token(4)},,x`,
      token(5),
      `${token(6)},2024-02-01`,
    ];
    const { summary, devices } = await imported(
      `platform,token,registeredAt\r\napns,${rows.join('\r\napns,')}`,
    );
    expect(summary.errors.map(({ line, reason }) => `${line} ${reason}`)).toEqual(
      [
        /^2 .*spreadsheet/,
        /^3 .*quote/,
        /^4 token: .*hex/,
        /^5 .*year first/,
        /^6 Has 4 cells/,
        /^7 .*cut short/,
      ].map((text) => expect.stringMatching(text)),
    );
    expect(devices).toMatchObject([{ token: token(6), registeredAt: '2024-02-01T00:00:00.000Z' }]);
  });
});

describe('exports of other services', () => {
  it('reads Pinpoint, as JSON and as CSV with repeated headers', async () => {
    const { summary, devices } = await imported(
      jsonLines(
        { ChannelType: 'EMAIL', Address: 'a@example.com' },
        { ChannelType: 'APNS', Address: token(2), EndpointStatus: 'INACTIVE' },
        {
          ...{
            ChannelType: 'APNS_SANDBOX',
            Address: token(1),
            OptOut: 'ALL',
            Attributes: { Team: ['a', 'b'] },
          },
          ...{ User: { UserId: 'u1', UserAttributes: { plan: 'pro' } }, Demographic: { Locale: 'en_US' } },
        },
      ),
    );
    expect(summary).toMatchObject({
      format: 'pinpoint',
      optedOut: 1,
      failed: 0,
      skippedBy: { EMAIL: 1, inactive: 1 },
    });
    expect(devices).toMatchObject([
      { environment: 'sandbox', account: 'u1', locale: 'en-US', preferences: { enabled: false } },
    ]);
    expect(devices[0].tags.toSorted()).toEqual(['Team=a', 'Team=b', 'plan=pro']);
    expect(await rowsOf('ChannelType,Address,Attributes.Team,Attributes.Team\nGCM,g:1,a,b')).toEqual([
      { platform: 'fcm', token: 'g:1', tags: ['Team=a', 'Team=b'], registeredAt: null },
    ]);
  });

  it('reads OneSignal', async () => {
    const file = `identifier,device_type,invalid_identifier,tags,device_model,last_active,web_auth,web_p256
${token(1)},0,t,"{""level"":
""3""}","iPhone5,1",1700000000,,
https://push.example/1,5,f,{},,2024-01-02 03:04:05,a,p
+15550100,14,f,,,,,
,0,f,,,,,`;
    const subscription = { endpoint: 'https://push.example/1', keys: { p256dh: 'p', auth: 'a' } };
    expect(await rowsOf(file, { environment: 'sandbox' })).toEqual([
      {
        ...{ platform: 'apns', token: token(1), environment: 'sandbox', tags: ['level=3'] },
        ...{ preferences: { enabled: false }, registeredAt: '2023-11-14T22:13:20.000Z' },
      },
      { platform: 'webpush', subscription, registeredAt: '2024-01-02T03:04:05Z' },
      'SMS',
      'no token',
    ]);
  });

  it('reads pages of Parse, whose rows straddle the pieces of the file', async () => {
    const owner = { __type: 'Pointer', className: '_User', objectId: 'u1' };
    const results = Array.from({ length: 300 }, (_, index) => ({
      ...{ deviceType: 'ios', deviceToken: token(index), channels: ['', 'a"]}\\'], owner },
    }));
    const others = [
      { deviceType: 'ios', pushType: 'gcm', deviceToken: 'g' },
      7,
      { deviceType: 'web', deviceToken: '{"endpoint":"e"}' },
    ];
    expect(
      await rowsOf(jsonLines({ results }, { count: 3, results: others }, { error: 'unauthorized' })),
    ).toMatchObject([
      ...results.map((row) => ({ token: row.deviceToken, tags: ['a"]}\\'], account: 'u1' })),
      { platform: 'fcm', token: 'g' },
      '2: Is not a JSON object, in braces.',
      { platform: 'webpush', subscription: { endpoint: 'e' } },
      '3: This page holds no list of devices.',
    ]);
  });

  it('reads pages of SNS, and keeps what came before a break', async () => {
    const page = (number, Enabled) => {
      const EndpointArn = 'arn:aws:sns:eu-west-1:123456789012:endpoint/APNS/app/1';
      return JSON.stringify(
        { NextToken: 'n', Endpoints: [{ EndpointArn, Attributes: { Token: token(number), Enabled } }] },
        null,
        4,
      );
    };
    const { summary, devices } = await imported(
      page(1, 'true') + page(2, 'false') + page(3, 'true').slice(0, 90),
    );
    expect(devices.map(({ status }) => status)).toEqual(['active', 'unregistered']);
    expect(summary).toMatchObject({
      format: 'sns',
      imported: 2,
      stopped: expect.stringMatching(/breaks off/),
    });
  });
});

describe('importing', () => {
  it('changes nothing the second time, and undoes no opt-out', async () => {
    const file = `platform,token,enabled,note\nios,${token(1)},yes,x`;
    const { app, summary, devices } = await imported(file);
    expect(summary.ignoredColumns).toEqual(['note']);
    await app.devices.updatePreferences(devices[0].id, { enabled: false });
    const before = await devicesOf(app);
    await importDevices(app, await fileOf(file));
    expect(await devicesOf(app)).toEqual(before);
  });

  it("sends a busy row again, and stays within a request's caps", async () => {
    const batches = [];
    const server = createServer(async (request, response) => {
      const { devices } = await json(request);
      const busy = batches.push(devices) === 1;
      response.end(
        JSON.stringify({
          items: devices.map((_, at) => (busy && at === 1 ? { error: { code: 'busy' } } : { id: 'x' })),
        }),
      );
    }).listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    const app = new BelfryClient({ url: `http://127.0.0.1:${server.address().port}` }).app('any');
    const tags = Array.from({ length: 1000 }, (_, index) => `t${index}`);
    const rows = Array.from({ length: 11 }, (_, index) => ({ platform: 'apns', token: token(index), tags }));
    expect(await importDevices(app, await fileOf(jsonLines(...rows)))).toMatchObject({
      imported: 11,
      failed: 0,
    });
    expect(batches[1].map((row) => row.token)).toEqual([token(1)]);
    expect(Math.max(...batches.map((batch) => batch.length * 1000))).toBeLessThanOrEqual(10_000);
  });
});

describe('exporting', () => {
  it.each(['jsonl', 'csv'])('as %s loses nothing when it is imported', async (format) => {
    const [from, to] = [await newApp(), await newApp()];
    const preferences = {
      enabled: false,
      quietHours: { start: '22:00', end: '08:00' },
      categories: { offers: false },
    };
    const { items } = await from.devices.registerMany(
      [
        { tags: ['a,b', 'c;=d', 'e|f', '"北京"'], account: '=1+1', alias: "'=x", preferences, test: true },
        { tags: ['-1', '+2'], account: '@ana', status: 'unregistered', registeredAt: '2024-01-01T00:00:00Z' },
        { tags: ['[1]'], alias: "'\ufffd", environment: 'sandbox', appVersion: '2.10', registeredAt: null },
        {},
        {},
      ].map((row, index) => ({ platform: 'apns', token: token(index), ...row })),
    );
    await from.devices.update(items[3].id, { token: token(4) });
    const [path, summary] = [join(directory, `all.${format}`), { exported: 0, withoutToken: 0 }];
    await writeLines(path, exportLines(from, format, summary));
    expect(summary).toEqual({ exported: 4, withoutToken: 1 });
    if (format === 'csv') expect(await readFile(path, 'utf8')).not.toMatch(/(^|[,;])"*[=+@-]/m);

    expect(await importDevices(to, new TextFile(path))).toMatchObject({ format, imported: 4, errors: [] });
    const originals = (await from.devices.list().all()).filter((device) => device.token);
    expect(await to.devices.list().all()).toEqual(originals);
  });

  it('carries fields that this client does not know', async () => {
    const device = {
      platform: 'webpush',
      tags: ['a'],
      subscription: { endpoint: 'e' },
      badge: 3,
      novel: [1],
      registeredAt: null,
    };
    expect(await rowsOf(`${Object.keys(COLUMNS)}\n${csvLine(device)}`)).toEqual([device]);
    expect(await rowsOf(jsonLines(device))).toEqual([device]);
  });

  it('leaves an earlier file alone when it fails', async () => {
    const path = join(directory, 'kept.jsonl');
    await writeFile(path, 'earlier');
    await expect(writeLines(path, exportLines(admin.app('missing'), 'csv', {}))).rejects.toMatchObject({
      status: 404,
    });
    expect(await readFile(path, 'utf8')).toBe('earlier');
  });
});
