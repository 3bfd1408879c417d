/** The receiving ends of RFC 8291 and RFC 8292. They share no code with the sender, so that each checks the other. */
import { createDecipheriv, createPublicKey, type ECDH, hkdfSync, verify } from 'node:crypto';

const HEADER_BYTES = 86;
const TAG_BYTES = 16;
const MAX_TOKEN_SECONDS = 24 * 3600;

export interface Browser {
  pair: ECDH;
  auth: Buffer;
}

/** Throws unless the body is one record that was encrypted for this browser. */
export function decrypt(body: Buffer, { pair, auth }: Browser): Buffer {
  const [salt, senderKey, record] = [
    body.subarray(0, 16),
    body.subarray(21, HEADER_BYTES),
    body.subarray(HEADER_BYTES),
  ];
  if (body[20] !== senderKey.length || record.length > body.readUInt32BE(16))
    throw new Error('Not a single record with a P-256 key.');
  const derive = (secret: Buffer, salt: Buffer, info: Buffer | string, length: number) =>
    Buffer.from(hkdfSync('sha256', secret, salt, info, length));
  const info = Buffer.concat([Buffer.from('WebPush: info\0'), pair.getPublicKey(), senderKey]);
  const secret = derive(pair.computeSecret(senderKey), auth, info, 32);
  const decipher = createDecipheriv(
    'aes-128-gcm',
    derive(secret, salt, 'Content-Encoding: aes128gcm\0', 16),
    derive(secret, salt, 'Content-Encoding: nonce\0', 12),
  ).setAuthTag(record.subarray(-TAG_BYTES));
  const padded = Buffer.concat([decipher.update(record.subarray(0, -TAG_BYTES)), decipher.final()]);
  const end = padded.findLastIndex((byte) => byte !== 0);
  if (padded[end] !== 2) throw new Error('The last record lacks its delimiter.');
  return padded.subarray(0, end);
}

/** The signer's key and subject, if the header holds a token that is good for this origin now. */
export function verifyVapid(
  authorization: string,
  origin: string,
  now: number,
): { publicKey: string; subject: string } | undefined {
  const [, head = '', claims = '', signature = '', publicKey = ''] =
    /^vapid t=([\w-]+)\.([\w-]+)\.([\w-]+), ?k=([\w-]{87})$/.exec(authorization) ?? [];
  const bytes = (text: string) => Buffer.from(text, 'base64url');
  try {
    const point = bytes(publicKey);
    const [x, y] = [point.toString('base64url', 1, 33), point.toString('base64url', 33)];
    const key = createPublicKey({ format: 'jwk', key: { kty: 'EC', crv: 'P-256', x, y } });
    const { aud, exp, sub = '' } = JSON.parse(bytes(claims).toString());
    const left = exp - now / 1000;
    const good =
      JSON.parse(bytes(head).toString()).alg === 'ES256' &&
      aud === origin &&
      Number.isInteger(exp) &&
      left > 0 &&
      left <= MAX_TOKEN_SECONDS &&
      verify(
        'sha256',
        Buffer.from(`${head}.${claims}`),
        { key, dsaEncoding: 'ieee-p1363' },
        bytes(signature),
      );
    return good ? { publicKey, subject: `${sub}` } : undefined;
  } catch {
    return undefined;
  }
}
