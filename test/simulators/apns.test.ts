import { sign } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:http2';
import { text } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startApnsSimulator } from '../../infra/local/simulators/apns.ts';
import { makePushCertificate, makeSigningKey } from '../support/apple.ts';

const topic = 'com.example.app';
const NOW = Date.now();
const key = makeSigningKey();

function bearer({ signer = key, minutesOld = 0, header, claims, dsaEncoding = 'ieee-p1363' } = {}) {
  const signed = [
    { alg: 'ES256', kid: signer.keyId, ...header },
    { iss: signer.teamId, iat: Math.floor(NOW / 1000) - minutesOld * 60, ...claims },
  ]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');
  const signature = sign('sha256', Buffer.from(signed), { key: signer.key, dsaEncoding });
  return `bearer ${signed}.${signature.toString('base64url')}`;
}

const bodyOf = (bytes) => `{"a":"${'x'.repeat(bytes - 8)}"}`;
const typed = (type, suffix, more) => ({ 'apns-push-type': type, 'apns-topic': topic + suffix, ...more });

/** `post` answers with `OK` or Apple's reason. */
async function start({ tls, ...options } = {}) {
  const apns = await startApnsSimulator({ now: () => NOW, ...options });
  apns.trustKey(key);
  const session = connect(apns.url, { ca: apns.certificate, ...tls });
  onTestFinished(() => {
    session.destroy();
    return apns.close();
  });
  await once(session, 'remoteSettings');
  const usual = {
    ':method': 'POST',
    ':path': '/3/device/aa',
    'apns-topic': topic,
    authorization: tls ? undefined : bearer(),
  };
  const post = async (headers, body = '{"aps":{}}') => {
    const stream = session.request({ ...usual, ...headers }).end(body);
    const [response] = await once(stream, 'response');
    const answer = await text(stream);
    return response[':status'] === 200 ? 'OK' : JSON.parse(answer).reason;
  };
  return { apns, session, post };
}

describe('requests', () => {
  test.each([
    ['MethodNotAllowed', { ':method': 'PUT' }],
    ['BadPath', { ':path': '/3/devices/aa' }],
    ['MissingDeviceToken', { ':path': '/3/device/' }],
    ['BadDeviceToken', { ':path': '/3/device/xyz1' }],
    ['BadDeviceToken', { ':path': '/3/device/bad0aa' }],
    ['Unregistered', { ':path': '/3/device/deadaa' }],
    ['DuplicateHeaders', { 'apns-priority': ['5', '5'] }],
    ['BadMessageId', { 'apns-id': '123E4567-E89B-12D3-A456-426655440000' }],
    ['BadExpirationDate', { 'apns-expiration': '1800000000000' }],
    ['BadPriority', { 'apns-priority': '7' }],
    ['OK', { 'apns-collapse-id': 'x'.repeat(64) }],
    ['BadCollapseId', { 'apns-collapse-id': Buffer.from('é'.repeat(33)).toString('latin1') }],
    ['MissingTopic', { 'apns-topic': undefined }],
    ['BadTopic', { 'apns-topic': 'not a topic' }],
    ['BadTopic', typed('alert', '.voip')],
    ['InvalidPushType', typed('loud', '')],
    ['InvalidPushType', typed('mdm', '')],
    ['BadPriority', typed('background', '')],
    ['OK', typed('background', '', { 'apns-priority': '5' })],
    ['BadPriority', typed('liveactivity', '.push-type.liveactivity', { 'apns-priority': '1' })],
  ])('%s for %o', async (reason, headers) => {
    expect(await (await start()).post(headers)).toBe(reason);
  });

  test.each([
    ['voip', '.voip', 5120],
    ['complication', '.complication', 4096],
    ['fileprovider', '.pushkit.fileprovider', 4096],
    ['location', '.location-query', 4096],
    ['pushtotalk', '.voip-ptt', 4096],
    ...['liveactivity', 'widgets', 'controls', 'accessory', 'nowplaying'].map((type) => [
      type,
      `.push-type.${type}`,
      4096,
    ]),
  ])('%s needs the suffix %s and at most %i bytes', async (type, suffix, bytes) => {
    const { post } = await start();
    expect(await post(typed(type, suffix), bodyOf(bytes))).toBe('OK');
    expect(await post(typed(type, suffix), bodyOf(bytes + 1))).toBe('PayloadTooLarge');
    expect(await post(typed(type, ''))).toBe('BadTopic');
  });

  test.each(['', 'hello', '[]'])('the body %j is no payload', async (body) => {
    expect(await (await start()).post({}, body)).toBe('PayloadEmpty');
  });

  test('only the latest are kept, and all are counted and announced', async () => {
    const announced = [];
    const { apns, post } = await start({ keep: 2, onReceive: ({ token }) => announced.push(token) });
    for (const token of ['aa', 'bb', 'cc', 'dead']) await post({ ':path': `/3/device/${token}` });
    expect(apns.received.map(({ token }) => token)).toEqual(['bb', 'cc']);
    expect(apns.requests.map(({ status }) => status)).toEqual([200, 410]);
    expect(apns.counts).toMatchObject({ received: 3, requests: 4 });
    expect(announced).toEqual(['aa', 'bb', 'cc']);
  });
});

describe('provider tokens', () => {
  test.each([
    ['none', 'MissingProviderToken', undefined],
    ['junk', 'InvalidProviderToken', 'bearer junk'],
    ['another algorithm', 'InvalidProviderToken', bearer({ header: { alg: 'HS256' } })],
    ['a short key id', 'InvalidProviderToken', bearer({ header: { kid: 'SHORT' } })],
    ['a DER signature', 'InvalidProviderToken', bearer({ signer: makeSigningKey(), dsaEncoding: 'der' })],
    ['milliseconds', 'InvalidProviderToken', bearer({ claims: { iat: NOW } })],
    ['the wrong team', 'InvalidProviderToken', bearer({ claims: { iss: 'OTHERTEAM1' } })],
    ['the wrong signer', 'InvalidProviderToken', bearer({ signer: makeSigningKey(key) })],
    ['an unknown key', 'OK', bearer({ signer: makeSigningKey() })],
    ['59 minutes', 'OK', bearer({ minutesOld: 59 })],
    ['61 minutes', 'ExpiredProviderToken', bearer({ minutesOld: 61 })],
  ])('%s: %s', async (_name, reason, authorization) => {
    expect(await (await start()).post({ authorization })).toBe(reason);
  });

  test.each([
    ['a token 19 minutes younger', 'TooManyProviderTokenUpdates', bearer({ minutesOld: 11 })],
    ['a token 20 minutes younger', 'OK', bearer({ minutesOld: 10 })],
    ['another team', 'InvalidProviderToken', bearer({ signer: makeSigningKey() })],
    ['another key', 'UnrelatedKeyIdInToken', bearer({ signer: makeSigningKey({ teamId: key.teamId }) })],
  ])('%s on the same connection: %s', async (_name, reason, authorization) => {
    const { post } = await start();
    await post({ authorization: bearer({ minutesOld: 30 }) });
    expect(await post({ authorization })).toBe(reason);
  });

  test('a connection has one stream until it has shown a valid token', async () => {
    const { session, post } = await start();
    await post({ authorization: 'bearer junk' });
    expect(session.remoteSettings.maxConcurrentStreams).toBe(1);
    await post();
    expect(session.remoteSettings.maxConcurrentStreams).toBe(1000);
  });
});

describe('client certificates', () => {
  test.each([
    ['OK', {}, {}],
    ['MissingTopic', {}, { 'apns-topic': undefined }],
    ['OK', { topics: [] }, { 'apns-topic': undefined }],
    ['TopicDisallowed', { topics: [] }, typed('voip', '.voip')],
    ['InvalidPushType', {}, typed('liveactivity', '.push-type.liveactivity')],
    ['BadCertificate', { notAfter: NOW - 1000 }, {}],
  ])('%s for %o and %o', async (reason, options, headers) => {
    const { cert, key } = makePushCertificate({ bundleId: topic, keyType: 'ec', ...options });
    expect(await (await start({ tls: { cert, key } })).post(headers)).toBe(reason);
  });
});
