import type { Content } from '../../messages/content.ts';
import { Refusal } from '../../runtime/refusal.ts';
import { unixSeconds } from '../../runtime/time.ts';
import type { Message } from '../provider.ts';

/** Apple's limit for alerts and background pushes. */
export const MAX_PAYLOAD_BYTES = 4096;
/** Stands in for the push's id while the payload is measured, and is as long. */
const SAMPLE_ID = '0'.repeat(32);
const RESERVED_DATA_KEYS = ['aps', 'belfry'];
const VISIBLE_KEYS = ['alert', 'badge', 'sound'];

type Json = Record<string, unknown>;

/** The part of a request that is the same for every recipient of a push. */
export interface ApnsRequest {
  body: Buffer;
  /** What follows the bundle id in `apns-topic`. */
  topicSuffix: string;
  headers: Record<string, string>;
}

export function buildApnsRequest({ id, content, expiresAt }: Message): ApnsRequest {
  const payload = buildPayload(id, content);
  const pushType = pushTypeOf(content, payload);
  const headers: Record<string, string> = {
    'apns-push-type': pushType,
    'apns-priority': pushType === 'background' || content.priority === 'normal' ? '5' : '10',
    'apns-expiration': String(content.ttl === 0 ? 0 : unixSeconds(expiresAt)),
  };
  // Should an alert be sent twice, its own id makes the lock screen show it once.
  const collapseId = content.collapseKey ?? (pushType === 'alert' ? id : undefined);
  // node:http2 writes the low byte of each character, so it is given one character for each byte of UTF-8.
  if (collapseId !== undefined) headers['apns-collapse-id'] = Buffer.from(collapseId).toString('latin1');
  return { body: Buffer.from(JSON.stringify(payload)), topicSuffix: '', headers };
}

/** Refuses at acceptance what APNs would refuse, or drop without a word, at delivery. */
export function checkApnsContent(content: Content): Refusal | undefined {
  const { apns, data = {} } = content;
  if (apns?.payload && apns.aps) {
    return Refusal.field('apns.aps', '`apns.payload` is sent as it is. Move these keys into its own `aps`.');
  }
  const reserved = RESERVED_DATA_KEYS.find((key) => Object.hasOwn(data, key));
  if (reserved && !apns?.payload) {
    return Refusal.field(
      `data.${reserved}`,
      'Belfry writes this key of the payload itself. Rename yours, or use `apns.aps` or `apns.payload`.',
    );
  }

  const payload = buildPayload(SAMPLE_ID, content);
  if (pushTypeOf(content, payload) === 'background') {
    if (isVisible(payload.aps)) {
      return Refusal.field(
        'apns.pushType',
        'A background push may have no alert, badge or sound. Remove them, or leave `pushType` out.',
      );
    }
    if (content.priority === 'high') {
      return Refusal.field(
        'priority',
        'Apple refuses a silent push of high priority. Leave `priority` out, or add a `notification`.',
      );
    }
  }

  const size = Buffer.byteLength(JSON.stringify(payload));
  if (size <= MAX_PAYLOAD_BYTES) return undefined;
  return new Refusal(
    'payload_too_large',
    `The APNs payload is ${size} bytes of JSON, and the limit is ${MAX_PAYLOAD_BYTES}. ` +
      `Shorten the text or the data by ${size - MAX_PAYLOAD_BYTES} or more.`,
  );
}

/** Keys whose value is undefined vanish when the payload is serialised. */
function buildPayload(id: string, content: Content): Json {
  const { notification, data, apns } = content;
  if (apns?.payload) return apns.payload;
  const belfry = { push: id, url: notification?.url, image: notification?.image };
  return { aps: buildAps(content), ...data, belfry };
}

function buildAps({ notification = {}, apns }: Content): Json {
  const { title, subtitle, body, badge, sound, image } = notification;
  const alert = title || subtitle || body ? { title, subtitle, body } : undefined;
  // Only a mutable push reaches the app's service extension, which is what fetches the image.
  const aps: Json = { alert, badge, sound, 'mutable-content': image ? 1 : undefined, ...apns?.aps };
  if (alert && isObject(aps.alert)) aps.alert = { ...alert, ...aps.alert };
  if (!isVisible(aps)) aps['content-available'] ??= 1;
  return aps;
}

function pushTypeOf({ apns }: Content, payload: Json): 'alert' | 'background' {
  return apns?.pushType ?? (isVisible(payload.aps) ? 'alert' : 'background');
}

function isVisible(aps: unknown): boolean {
  return isObject(aps) && VISIBLE_KEYS.some((key) => aps[key] !== undefined && aps[key] !== null);
}

function isObject(value: unknown): value is Json {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
