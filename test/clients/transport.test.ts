import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished } from 'vitest';
import { BelfryClient } from '../../clients/sdk/index.ts';

const push = { to: { all: true }, notification: { body: 'Hello' } };
const drop = (response) => response.destroy();
const hang = () => {};
const answer =
  (status, body, headers = {}) =>
  (response) =>
    response.writeHead(status, headers).end(typeof body === 'string' ? body : JSON.stringify(body));

/** Stands for whatever lies between a client and Belfry, and answers each request by the next step. */
async function scripted(steps, options = {}) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const { url, headers } = request;
    const step = steps[requests.length];
    requests.push({ url, key: headers['idempotency-key'], at: performance.now(), body: await text(request) });
    step(response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => server.close().closeAllConnections();
  onTestFinished(close);
  const url = `http://127.0.0.1:${server.address().port}`;
  const client = new BelfryClient({ url: `${url}/`, key: 'k', ...options });
  return { client, app: client.app('a'), requests, url, close };
}

describe('the client', () => {
  it('repeats a push under one idempotency key, and gives the next push another', async () => {
    const accepted = answer(202, { id: 'p' });
    const { app, requests } = await scripted([drop, answer(504, '<html>'), accepted, accepted]);
    expect(await app.pushes.send(push)).toEqual({ id: 'p' });
    await app.pushes.send(push);
    const [first, ...later] = requests.map(({ key }) => key);
    expect(first).toMatch(/^[0-9a-f]{32}$/);
    expect(later.map((key) => key === first)).toEqual([true, true, false]);
  });

  it('hands over the idempotency key when it gives up in doubt', async () => {
    const { app, requests } = await scripted([drop, drop], { retries: 1 });
    const error = await app.pushes.send(push).catch((error) => error);
    expect(requests).toHaveLength(2);
    expect(error).toMatchObject({ code: 'unreachable', idempotencyKey: requests[0].key });
  });

  it('waits as long as a 429 asks', async () => {
    const busy = answer(429, { message: 'Too Many Requests' }, { 'retry-after': '1' });
    const { client, requests } = await scripted([busy, answer(201, { id: 'a' })]);
    await client.apps.create({ id: 'a' });
    expect(requests[1].at - requests[0].at).toBeGreaterThanOrEqual(1000);
  });

  it('does not rotate a key twice when the answer is lost', async () => {
    const { app, requests } = await scripted([drop, answer(201, {})]);
    await expect(app.keys.rotate({ kind: 'server' })).rejects.toMatchObject({ code: 'unreachable' });
    expect(requests).toHaveLength(1);
  });

  it('counts a deletion as done when its repeat finds nothing', async () => {
    const missing = answer(404, { code: 'not_found', detail: 'No such device.' });
    const { app } = await scripted([drop, missing, missing]);
    await expect(app.devices.delete('d')).resolves.toBeUndefined();
    await expect(app.devices.delete('d')).rejects.toMatchObject({ status: 404 });
  });

  it('reads on past an empty page', async () => {
    const pages = [{ items: [1], cursor: 'x' }, { items: [], cursor: 'y' }, { items: [2] }];
    const { app, requests } = await scripted(pages.map((page) => answer(200, page)));
    expect(await app.devices.list({ tag: 'a+b' }).all()).toEqual([1, 2]);
    expect(requests[2].url).toBe('/v1/apps/a/devices?tag=a%2Bb&cursor=y');
  });

  it.each([
    ['a web page', answer(200, '<html>')],
    ['a redirect', answer(301, '', { location: '/elsewhere' })],
  ])('does not take %s for success', async (_, step) => {
    const { app } = await scripted([step]);
    await expect(app.pushes.send(push)).rejects.toMatchObject({ code: 'unexpected_answer' });
  });

  it('says where and why it cannot reach the server', async () => {
    const { client, url, close } = await scripted([], { retries: 0 });
    close();
    await expect(client.health()).rejects.toThrow(`Cannot reach Belfry at ${url} (connect ECONNREFUSED`);
  });

  it('gives up on a server that never answers', async () => {
    const { client } = await scripted([hang], { retries: 0, timeout: 0.05 });
    await expect(client.health()).rejects.toThrow('no answer in 0.05 s');
  });

  it('stops waiting for a push when told to', async () => {
    const { app } = await scripted([answer(200, { status: 'sending' })]);
    const controller = new AbortController();
    const onProgress = () => controller.abort(new Error('enough'));
    await expect(app.pushes.waitFor('p', { signal: controller.signal, onProgress })).rejects.toThrow(
      'enough',
    );
  });

  it('refuses a bad URL, key or id without quoting the key', async () => {
    const { app, url } = await scripted([]);
    expect(() => new BelfryClient({ url: '127.0.0.1:8700' })).toThrow(/URL must be/);
    expect(() => new BelfryClient({ url, key: 'sec\nret' })).toThrow(/^The key has a space or a stray/);
    await expect(app.devices.delete('..')).rejects.toThrow('is not an id');
  });
});
