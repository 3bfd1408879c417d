import { randomBytes } from 'node:crypto';
import { expect } from 'vitest';
import { makeSigningKey } from './apple.ts';
import { ADMIN_KEY } from './services.ts';
import type { CallOptions, Stack } from './stack.ts';

export const BUNDLE_ID = 'com.example.app';
export const HELLO = { notification: { title: 'Hello' } };

/** The simulator calls a token that starts with `dead` unregistered, and one that starts with `bad0` invalid. */
export const makeToken = (prefix = 'a0') => prefix + randomBytes(32 - prefix.length / 2).toString('hex');
export const makeTokens = (count: number, prefix?: string) =>
  Array.from({ length: count }, () => makeToken(prefix));

/** An app, used as its backend would use it: through the API, with the server key. */
export class TestApp {
  readonly stack: Stack;
  readonly id: string;
  readonly path: string;
  readonly keys: { server: string; client: string };

  constructor(stack: Stack, id: string, keys: TestApp['keys']) {
    this.stack = stack;
    this.id = id;
    this.path = `/v1/apps/${id}`;
    this.keys = keys;
  }

  static async create(
    stack: Stack,
    id: string,
    { credentials = true, timeZone }: { credentials?: boolean; timeZone?: string },
  ) {
    const app = new TestApp(stack, id, (await stack.call('POST', '/v1/apps', { id, timeZone })).body.keys);
    if (credentials) await app.uploadKey();
    return app;
  }

  async uploadKey(fields = {}) {
    const { publicKey, ...key } = makeSigningKey();
    this.stack.apns.trustKey({ ...key, publicKey });
    const upload = { bundleId: BUNDLE_ID, ...key, ...fields };
    expect(await this.stack.call('PUT', `${this.path}/credentials/apns`, upload)).toMatchObject({
      status: 200,
    });
    return upload;
  }

  async uploadFcm(serviceAccount = this.stack.fcm.makeServiceAccount()) {
    await this.ok('PUT', '/credentials/fcm', { serviceAccount }, { key: ADMIN_KEY });
    return serviceAccount;
  }

  /** Answers with the credential, which has the `publicKey`. */
  uploadVapid(fields = {}) {
    return this.ok(
      'PUT',
      '/credentials/webpush',
      { subject: 'mailto:ops@example.com', ...fields },
      { key: ADMIN_KEY },
    );
  }

  call(method: string, path: string, body?: unknown, options?: CallOptions) {
    return this.stack.call(method, this.path + path, body, { key: this.keys.server, ...options });
  }

  /** The body of a call that must succeed. */
  async ok(method: string, path: string, body?: unknown, options?: CallOptions) {
    const answer = await this.call(method, path, body, options);
    expect(answer.status, JSON.stringify(answer.body)).toBeLessThan(300);
    return answer.body;
  }

  /** Every item of a list, page by page. */
  async list(path: string) {
    const items = [];
    let cursor: string | undefined;
    do {
      const page = await this.ok(
        'GET',
        cursor ? `${path}${path.includes('?') ? '&' : '?'}cursor=${cursor}` : path,
      );
      items.push(...page.items);
      cursor = page.cursor;
    } while (cursor);
    return items;
  }

  register(fields = {}) {
    return this.ok('POST', '/devices', { platform: 'apns', token: makeToken(), ...fields });
  }

  /** Answers with the ids, in order. */
  async registerAll(tokens: string[], fields = {}) {
    const ids: string[] = [];
    for (let start = 0; start < tokens.length; start += 1000) {
      const devices = tokens
        .slice(start, start + 1000)
        .map((token) => ({ platform: 'apns', token, ...fields }));
      const { items } = await this.ok('POST', '/devices/batch', { devices });
      expect(items.filter((item) => item.error)).toEqual([]);
      ids.push(...items.map((item) => item.id));
    }
    return ids;
  }

  /** Has a push accepted, and no more. Answers with its id. */
  async accept(to: object, fields: object = HELLO): Promise<string> {
    return (await this.ok('POST', '/pushes', { to, ...fields })).id;
  }

  /** Reads a push, and checks that its counts add up. */
  async status(id: string) {
    const push = await this.ok('GET', `/pushes/${id}`);
    const { targeted, pending, sent, failed, unregistered, skipped, expired, canceled } = push.counts;
    expect(pending + sent + failed + unregistered + skipped + expired + canceled).toBe(targeted);
    if (!['sending', 'scheduled'].includes(push.status)) expect(pending).toBe(0);
    return push;
  }

  /** Sends a push, and reads it once all that can happen at once has happened. */
  async send(to: object, fields: object = HELLO) {
    const id = await this.accept(to, fields);
    await this.stack.drain();
    return this.status(id);
  }

  /** The notifications of a push that the simulator accepted. */
  received(push: string) {
    return this.stack.apns.received.filter(({ payload }) => payload?.belfry?.push === push);
  }

  /** Their tokens, sorted, with any repeats. */
  reached(push: string) {
    return this.received(push)
      .map(({ token }) => token)
      .sort();
  }
}
