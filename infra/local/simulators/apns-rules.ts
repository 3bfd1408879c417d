import type { IncomingHttpHeaders } from 'node:http2';

export interface Rejection {
  status: number;
  reason: string;
  /** With a 410: since when the token has been invalid, in milliseconds. */
  timestamp?: number | undefined;
}

interface PushType {
  suffix: string;
  priorities?: string[];
  maxBytes?: number;
  only?: 'token' | 'certificate';
}

const PUSH_TYPES = new Map<string, PushType>([
  ['alert', { suffix: '' }],
  ['background', { suffix: '', priorities: ['5'] }],
  ['voip', { suffix: '.voip', maxBytes: 5120 }],
  ['complication', { suffix: '.complication' }],
  ['fileprovider', { suffix: '.pushkit.fileprovider' }],
  ['mdm', { suffix: '', only: 'certificate' }],
  ['liveactivity', { suffix: '.push-type.liveactivity', priorities: ['10', '5'], only: 'token' }],
  ['location', { suffix: '.location-query', priorities: ['10', '5'], only: 'token' }],
  ['pushtotalk', { suffix: '.voip-ptt' }],
  ['widgets', { suffix: '.push-type.widgets' }],
  ['controls', { suffix: '.push-type.controls' }],
  ['accessory', { suffix: '.push-type.accessory' }],
  ['nowplaying', { suffix: '.push-type.nowplaying' }],
]);
const SUFFIXES = [...PUSH_TYPES.values()].map(({ suffix }) => suffix).filter(Boolean);
const MAX_BYTES = 4096;
const MAX_COLLAPSE_BYTES = 64;

export const DEVICE_PATH = '/3/device/';

export interface Submission {
  headers: IncomingHttpHeaders;
  /** Names and values in turn, as they came. */
  rawHeaders: string[];
  bytes: number;
  /** Nothing, unless the body is a JSON object. */
  payload: object | undefined;
  /** What the connection's client certificate allows, if it has one. */
  topics: string[] | undefined;
}

const bad = (reason: string): Rejection => ({ status: 400, reason });

/** Apple's documented rules. Where Apple might accept a mistake and drop the push, this refuses it. */
export function checkSubmission(submission: Submission): Rejection | undefined {
  return checkTarget(submission) ?? checkHeaders(submission) ?? checkPushType(submission);
}

function checkTarget({ headers }: Submission): Rejection | undefined {
  const path = headers[':path'] ?? '';
  if (headers[':method'] !== 'POST') return { status: 405, reason: 'MethodNotAllowed' };
  if (!path.startsWith(DEVICE_PATH)) return { status: 404, reason: 'BadPath' };
  if (path === DEVICE_PATH) return bad('MissingDeviceToken');
  if (!/^(?:[0-9a-f]{2})+$/i.test(path.slice(DEVICE_PATH.length))) return bad('BadDeviceToken');
}

function checkHeaders({ headers, rawHeaders }: Submission): Rejection | undefined {
  const breaks = (name: string, form: RegExp) => name in headers && !form.test(String(headers[name]));
  if (rawHeaders.length / 2 > Object.keys(headers).length) return bad('DuplicateHeaders');
  if (breaks('apns-id', /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/)) return bad('BadMessageId');
  // Ten digits hold any date in seconds, and none in milliseconds.
  if (breaks('apns-expiration', /^\d{1,10}$/)) return bad('BadExpirationDate');
  if (breaks('apns-priority', /^(?:10|5|1)$/)) return bad('BadPriority');
  // Node reads headers as Latin-1, so a character here is a byte.
  if (String(headers['apns-collapse-id'] ?? '').length > MAX_COLLAPSE_BYTES) return bad('BadCollapseId');
}

function checkPushType({ headers, bytes, payload, topics }: Submission): Rejection | undefined {
  const type = PUSH_TYPES.get(String(headers['apns-push-type'] ?? 'alert'));
  if (!type || (type.only && type.only !== (topics ? 'certificate' : 'token'))) return bad('InvalidPushType');

  const topic = headers['apns-topic']?.toString() ?? (topics?.length === 1 ? topics[0] : undefined);
  if (topic === undefined) return bad('MissingTopic');
  if (!/^[\w.-]+$/.test(topic)) return bad('BadTopic');
  if ((SUFFIXES.find((suffix) => topic.endsWith(suffix)) ?? '') !== type.suffix) return bad('BadTopic');
  if (topics && !topics.includes(topic)) return bad('TopicDisallowed');

  if (type.priorities?.includes(String(headers['apns-priority'] ?? '10')) === false)
    return bad('BadPriority');
  if (bytes > (type.maxBytes ?? MAX_BYTES)) return { status: 413, reason: 'PayloadTooLarge' };
  if (!payload) return bad('PayloadEmpty');
}
