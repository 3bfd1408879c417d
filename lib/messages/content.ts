import * as z from 'zod';

/** 28 days, the longest that FCM stores a message. APNs keeps one for 30. */
const MAX_TTL_SECONDS = 28 * 24 * 3600;
const DEFAULT_TTL_SECONDS = 24 * 3600;
/** Apple's limit on `apns-collapse-id`. */
const MAX_COLLAPSE_BYTES = 64;

const jsonObjectSchema = z.record(z.string(), z.unknown());

const notificationSchema = z
  .strictObject({
    title: z.string().optional(),
    subtitle: z.string().optional(),
    body: z.string().optional(),
    image: z.url({ protocol: /^https$/, error: 'Must be an https: URL.' }).optional(),
    url: z.string().min(1).optional().describe('What the app should open. It arrives as `belfry.url`.'),
    sound: z.string().min(1).optional(),
    badge: z.int().min(0).optional().describe('0 clears the badge.'),
  })
  .refine(
    ({ title, subtitle, body, sound, badge }) => title || subtitle || body || sound || badge !== undefined,
    'Shows nothing. Give a title, body, sound or badge, or leave `notification` out for a silent push.',
  );

const apnsOptionsSchema = z.strictObject({
  pushType: z.enum(['alert', 'background']).optional().describe('By default it follows from the payload.'),
  aps: jsonObjectSchema.optional().describe('Merged into the `aps` that Belfry builds.'),
  payload: jsonObjectSchema.optional().describe('Sent as it is, in place of all that Belfry would build.'),
});

/** What a push says and how providers should treat it, apart from who gets it and when. */
export const contentSchema = z.strictObject({
  notification: notificationSchema.optional(),
  data: jsonObjectSchema.optional().describe('Keys for the app. Without `notification` the push is silent.'),
  ttl: z
    .int()
    .min(0)
    .max(MAX_TTL_SECONDS)
    .default(DEFAULT_TTL_SECONDS)
    .describe('Seconds for which delivery is tried. 0 means one attempt and no storage.'),
  priority: z.enum(['high', 'normal']).optional().describe('Default: high, but normal for a silent push.'),
  collapseKey: z
    .string()
    .regex(
      /^[^\p{Cc}\s](?:\P{Cc}*[^\p{Cc}\s])?$/u,
      'Must be text without control characters or spaces at its ends.',
    )
    .refine(
      (key) => Buffer.byteLength(key) <= MAX_COLLAPSE_BYTES,
      `Must be ${MAX_COLLAPSE_BYTES} bytes or fewer.`,
    )
    .optional()
    .describe('A later push with the same key replaces this one on the device.'),
  apns: apnsOptionsSchema.optional(),
});

export type Content = z.output<typeof contentSchema>;
