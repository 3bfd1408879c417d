import * as z from 'zod';

const duration = z.string().regex(/^\d+(\.\d+)?s$/);
const data = z.record(
  z.string().refine((key) => !/^(from$|message_type$|google|gcm)/.test(key)),
  z.string(),
);
const strings = (names: string): Record<string, z.ZodString> =>
  Object.fromEntries(names.split(' ').map((name) => [name, z.string()]));
const flags = (names: string): Record<string, z.ZodBoolean> =>
  Object.fromEntries(names.split(' ').map((name) => [name, z.boolean()]));

const androidNotification = z.strictObject({
  ...strings('title body icon color sound tag image click_action channel_id title_loc_key body_loc_key'),
  ...strings('ticker event_time notification_priority visibility proxy'),
  ...flags('sticky local_only default_sound default_vibrate_timings default_light_settings'),
  ...{
    title_loc_args: z.array(z.string()),
    body_loc_args: z.array(z.string()),
    vibrate_timings: z.array(duration),
  },
  ...{ notification_count: z.int(), light_settings: z.looseObject({}) },
});

const android = z.strictObject({
  ...strings('collapse_key restricted_package_name'),
  ...flags('direct_boot_ok bandwidth_constrained_ok restricted_satellite_ok'),
  priority: z.string().regex(/^(normal|high)$/i),
  ttl: duration.refine((ttl) => Number.parseFloat(ttl) <= 2_419_200),
  ...{ data, notification: androidNotification.partial(), fcm_options: z.looseObject({}) },
});

const message = z
  .strictObject({
    ...strings('token fid topic condition'),
    data,
    android: android.partial(),
    notification: z.strictObject(strings('title body image')).partial(),
  })
  .partial()
  .refine(
    (fields) => ['token', 'fid', 'topic', 'condition'].filter((target) => target in fields).length === 1,
  );

const sendSchema = z.strictObject({ message, validate_only: z.boolean().optional() });

/** The field for which FCM would call this body an invalid argument, if any. */
export function faultIn(body: unknown): string | undefined {
  const { data: parsed, error } = sendSchema.safeParse(body);
  if (error) return error.issues[0]?.path.join('.') || 'message';
  const { data: common, notification, android: own } = parsed.message;
  const pairs = [own?.data ?? common, notification, own?.notification].flatMap((part) =>
    Object.entries(part ?? {}),
  );
  return Buffer.byteLength(pairs.flat().join('')) > 4096 ? 'message' : undefined;
}
