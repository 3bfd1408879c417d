import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { json } from 'node:stream/consumers';
import { afterAll, expect, test } from 'vitest';
import { startGateway } from '../../infra/local/gateway.ts';
import { createHttpApi, MAX_EVENT_BYTES } from '../../infra/local/http-api.ts';
import { matchRoute } from '../../infra/local/route-keys.ts';

const routes = {
  $default: 'api',
  'ANY /v1/apps/{app}/self/{proxy+}': 'self',
  'ANY /v1/apps/{app}/self': 'self',
  'POST /v1/apps/{app}/self': 'register',
  'ANY /v1/apps/{app}/self/inbox': 'inbox',
};

async function echo(name, event) {
  if (event.rawPath === '/throw') throw new Error('Broken.');
  if (event.rawPath === '/binary')
    return { statusCode: 201, body: '/wA=', isBase64Encoded: true, cookies: ['a=1'] };
  return { statusCode: 200, body: JSON.stringify({ name, ...event }) };
}

const gateway = await startGateway(createHttpApi(echo, routes), 0);
afterAll(() => gateway.close());

async function answerTo(sent) {
  const [response] = await once(sent, 'response');
  return { status: response.statusCode, body: await json(response) };
}
const open = (path, headers = {}) => request(gateway.url, { method: 'POST', path, headers, agent: false });
const post = (path, headers?, body?) => answerTo(open(path, headers).end(body));

test('an event has a decoded path, and repeated headers and parameters joined', async () => {
  const { body } = await post('/a%2Fb/%E5%8C%97?tag=x&tag=y%26z&empty=', {
    'X-Many': ['1', '2'],
    cookie: 'a=1; b=2',
  });
  expect(body).toMatchObject({
    version: '2.0',
    routeKey: '$default',
    rawPath: '/a/b/北',
    rawQueryString: 'tag=x&tag=y%26z&empty=',
    queryStringParameters: { tag: 'x,y&z', empty: '' },
    headers: { 'x-many': '1,2' },
    cookies: ['a=1', 'b=2'],
    isBase64Encoded: false,
    requestContext: { http: { method: 'POST', path: '/a/b/北', sourceIp: '127.0.0.1' } },
  });
  expect(body).not.toHaveProperty('body');
});

test('a decoded question mark cuts the path', async () => {
  const { body } = await post('/a%3Fb');
  expect(body).toMatchObject({ rawPath: '/a', rawQueryString: '' });
  expect(body).not.toHaveProperty('queryStringParameters');
});

test.each([
  ['application/json; charset=utf-8', false],
  ['text/csv', false],
  ['application/x-www-form-urlencoded', true],
  ['application/json-patch+json', true],
  [undefined, true],
])('a body of type %s is base64: %s', async (type, isBase64Encoded) => {
  const { body } = await post('/', type && { 'content-type': type }, 'é');
  expect(body).toMatchObject({ isBase64Encoded, body: isBase64Encoded ? 'w6k=' : 'é' });
});

test.each([
  ['GET', '/v1/apps/shop/devices', 'api', undefined],
  ['GET', '/v1/apps/shop/selfish', 'api', undefined],
  ['GET', '/v1/apps/shop/self', 'self', { app: 'shop' }],
  ['POST', '/v1/apps/shop/self', 'register', { app: 'shop' }],
  ['GET', '/v1/apps/shop/self/inbox', 'inbox', { app: 'shop' }],
  ['GET', '/v1/apps/shop/self/inbox/unread', 'self', { app: 'shop', proxy: 'inbox/unread' }],
])('%s %s goes to %s', (method, path, name, pathParameters) => {
  const match = matchRoute(routes, method, path);
  expect([match.name, match.pathParameters]).toEqual([name, pathParameters]);
});

test("a function's binary body and cookies reach the client", async () => {
  const response = await fetch(`${gateway.url}/binary`);
  expect([response.status, response.headers.getSetCookie()]).toEqual([201, ['a=1']]);
  expect([...new Uint8Array(await response.arrayBuffer())]).toEqual([255, 0]);
});

test.each([
  ['/%E0%A4%A', 400, 'Bad Request'],
  ['*', 400, 'Bad Request'],
  ['/throw', 500, 'Internal Server Error'],
])("%s is answered %i in the gateway's format", async (path, status, message) => {
  expect(await post(path)).toEqual({ status, body: { message } });
});

const tooLarge = { status: 413, body: { message: 'Request Entity Too Large' } };

test.each([
  ['announced', { 'content-length': MAX_EVENT_BYTES + 1 }, 1],
  ['chunked', {}, MAX_EVENT_BYTES + 1],
])('a body that is too large is refused before it ends: %s', async (_, headers, bytes) => {
  const sent = open('/', { ...headers, connection: 'keep-alive' });
  sent.write(Buffer.alloc(bytes));
  expect(await answerTo(sent)).toEqual(tooLarge);
  sent.destroy();
});

test.each([5, 20])('a binary body of %i MB makes too large an event', async (megabytes) => {
  const response = await fetch(gateway.url, { method: 'POST', body: Buffer.alloc(megabytes * 1e6) });
  expect({ status: response.status, body: await response.json() }).toEqual(tooLarge);
});

test('a client that hangs up mid-request harms nobody', async () => {
  const socket = connect(Number(new URL(gateway.url).port), '127.0.0.1');
  await once(socket.end('POST / HTTP/1.1\r\nhost: local\r\ncontent-length: 9\r\n\r\n{').resume(), 'close');
  expect((await post('/')).status).toBe(200);
});

test('a port in use is refused with the cure', async () => {
  const port = Number(new URL(gateway.url).port);
  await expect(startGateway(createHttpApi(echo), port)).rejects.toThrow(`Port ${port} is in use.`);
});
