import type { Text } from './texts.ts';

/** As long as the id that the push will get. */
const PUSH_ID = '0'.repeat(32);

export interface Size {
  used: number;
  limit: number;
}

/** Measures each payload as its provider does. It knows the fields that the composer offers, and no others. */
export function sizesOf({
  title,
  subtitle,
  body,
  image,
  url,
  sound,
}: Text): Record<'apns' | 'fcm' | 'webpush', Size> {
  const belfry = { push: PUSH_ID, url };
  const aps = { alert: { title, subtitle, body }, sound, 'mutable-content': image && 1 };
  const android = {
    title,
    body: body ?? subtitle,
    image,
    sound,
    tag: PUSH_ID,
    belfry: JSON.stringify(belfry),
  };
  const keysAndValues = Object.entries(android).flatMap((field) => (field[1] ? field : []));
  const notification = { title: title ?? subtitle ?? '', body, image, tag: PUSH_ID };
  return {
    apns: { used: bytes(JSON.stringify({ aps, belfry: { ...belfry, image } })), limit: 4096 },
    fcm: { used: bytes(keysAndValues.join('')), limit: 4096 },
    // Encryption takes the rest of 4,096.
    webpush: { used: bytes(JSON.stringify({ notification, belfry })), limit: 3993 },
  };
}

function bytes(text: string): number {
  return new TextEncoder().encode(text).length;
}
