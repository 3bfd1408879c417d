import { ECDH } from 'node:crypto';
import * as z from 'zod';

export const CURVE = 'prime256v1';

/** Takes base64 or base64url, padded or not, and gives unpadded base64url. */
export function keySchema(fits: (bytes: Buffer) => boolean, message: string): z.ZodType<string, string> {
  return z
    .string()
    .trim()
    .refine((text) => /^[\w+/-]{1,100}={0,2}$/.test(text) && fits(Buffer.from(text, 'base64')), message)
    .overwrite((text) => Buffer.from(text, 'base64').toString('base64url'));
}

export const publicKeySchema = keySchema(
  isPoint,
  'Must be an uncompressed point on the P-256 curve: 65 bytes in base64url.',
);

function isPoint(bytes: Buffer): boolean {
  if (bytes.length !== 65 || bytes[0] !== 4) return false;
  try {
    ECDH.convertKey(bytes, CURVE);
    return true;
  } catch {
    return false;
  }
}
