import * as z from 'zod';

/** Case matters. Google states no length; about 160 characters is usual. */
export const fcmTokenSchema = z
  .string()
  .trim()
  .max(4096)
  .regex(
    /^[\w:.-]+$/,
    'Must be an FCM registration token: letters, digits, ":", "-" and "_", without spaces or quotes.',
  )
  .refine(
    (token) => !/^(?:null|undefined|BLACKLISTED)$/.test(token),
    'Is what the app reports when it has no token yet.',
  );

export const installationIdSchema = z
  .string()
  .trim()
  .regex(
    /^[\w-]{11,64}$/,
    'Must be a Firebase installation id, usually of 22 characters. A registration token goes in `token`.',
  );
