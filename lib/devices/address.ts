import * as z from 'zod';

export const PLATFORMS = ['apns'] as const;
export type Platform = (typeof PLATFORMS)[number];

export const environmentSchema = z.enum(['production', 'sandbox']);
export type Environment = z.infer<typeof environmentSchema>;

export const bundleIdSchema = z
  .string()
  .trim()
  .max(155)
  .regex(/^[A-Za-z0-9][A-Za-z0-9._-]*$/, 'Must be a bundle id, such as com.example.app.');

/** Where a provider finds one installation. */
export interface Address {
  platform: Platform;
  token: string;
  environment?: Environment | undefined;
  bundleId?: string | undefined;
}
