import { gunzipSync } from 'node:zlib';
import { request } from 'undici';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startLocal } from '../../infra/local/stack.ts';

let local;
beforeAll(async () => {
  local = await startLocal({ port: 0 });
});
afterAll(() => local.close());

/** Unlike `fetch`, this neither unzips nor follows a redirect. */
async function get(path, headers = {}) {
  const answer = await request(local.url + path, { headers });
  return { ...answer, body: Buffer.from(await answer.body.arrayBuffer()) };
}

test('the page and all that it names come without a key, under a strict policy', async () => {
  const paths = `${(await get('/console')).body}`.match(/(?<=(src|href)=")[^"]+/g);
  const answers = await Promise.all(['/console', ...paths].map((path) => get(path)));

  expect(answers.map(({ headers }) => headers['content-type'].split(';')[0])).toEqual([
    'text/html',
    'image/svg+xml',
    'text/css',
    'text/javascript',
  ]);
  for (const { headers } of answers) {
    expect(headers['x-content-type-options']).toBe('nosniff');
    expect(headers['content-security-policy']).toBe(
      "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; " +
        "frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    );
  }
});

test('the script is gzipped when asked, to under 100 KB', async () => {
  const { headers, body } = await get('/console/main.js', { 'accept-encoding': 'br, gzip' });
  expect(headers['content-encoding']).toBe('gzip');
  expect(body.length).toBeLessThan(100_000);
  expect(
    gunzipSync(body).equals((await get('/console/main.js', { 'accept-encoding': 'gzip;q=0' })).body),
  ).toBe(true);
});

test('a copy that is current is not sent again', async () => {
  const { etag } = (await get('/console')).headers;
  expect((await get('/console', { 'if-none-match': etag })).statusCode).toBe(304);
  expect((await get('/console/main.css', { 'if-none-match': etag })).statusCode).toBe(200);
});

test.each(['index.mjs', 'constructor', '..%2Findex.mjs'])('/console/%s is not found', async (name) => {
  expect((await get(`/console/${name}`)).statusCode).toBe(404);
});

test('the root leads to the console', async () => {
  expect(await get('/')).toMatchObject({ statusCode: 302, headers: { location: '/console' } });
});
