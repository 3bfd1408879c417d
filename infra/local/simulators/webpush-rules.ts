import type { IncomingHttpHeaders } from 'node:http';
import { verifyVapid } from './webpush-crypto.ts';

export interface Rejection {
  status: number;
  /** Sent as Apple sends it. */
  reason?: string | undefined;
  headers?: Record<string, string>;
}

interface Submission {
  method: string | undefined;
  origin: string;
  headers: IncomingHttpHeaders;
  bytes: number;
  at: number;
  /** The VAPID key that the subscription is tied to. */
  publicKey: string | undefined;
}

const MAX_BODY_BYTES = 4096;
const APPLE_SUBJECT = /^(?:mailto:[^@\s]+@|https:\/\/)[\w-]+\.[\w.-]+/;

/** RFC 8030, and what each vendor is reported to add to it. */
export function checkSubmission(submission: Submission): Rejection | undefined {
  const { method, origin, headers, bytes, at, publicKey } = submission;
  const {
    authorization,
    ttl = '',
    urgency = 'normal',
    topic,
  } = headers as Record<string, string | undefined>;
  const apple = origin.endsWith('.push.apple.com');
  const no = (status: number, reason: string): Rejection => ({ status, reason: apple ? reason : undefined });
  const forbidden = origin.endsWith('.mozilla.com') ? 401 : 403;

  if (method !== 'POST') return no(405, 'MethodNotAllowed');
  if (!authorization) return no(401, 'BadAuthorizationHeader');
  const signer = verifyVapid(authorization, origin, at);
  if (!signer || (apple && !APPLE_SUBJECT.test(signer.subject))) return no(forbidden, 'BadJwtToken');
  if (publicKey && publicKey !== signer.publicKey) return no(forbidden, 'VapidPkHashMismatch');
  if (!/^\d+$/.test(ttl) || (apple && ttl === '0')) return no(400, 'BadTtl');
  if (origin.endsWith('.notify.windows.com') && ttl === '0' && headers['x-wns-cache-policy'] !== 'no-cache')
    return no(400, 'BadTtl');
  if (!['very-low', 'low', 'normal', 'high'].includes(urgency)) return no(400, 'BadUrgency');
  if (topic !== undefined && (!/^[\w-]{1,32}$/.test(topic) || (apple && topic.length % 4 === 1)))
    return no(400, 'BadWebPushTopic');
  if (bytes > MAX_BODY_BYTES) return no(413, 'PayloadTooLarge');
  if (bytes > 0 && headers['content-encoding'] !== 'aes128gcm') return no(400, 'BadWebPushRequest');
  return undefined;
}
