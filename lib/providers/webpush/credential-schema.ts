import * as z from 'zod';

export const webPushCredentialSchema = z.strictObject({
  subject: z.string().trim().max(255).describe('Where a push service can reach you: mailto: or https:.'),
  publicKey: z.string().optional().describe('In base64url. It follows from `privateKey`.'),
  privateKey: z.string().optional().describe("Default: the app's present key, or else a new one."),
});

export type WebPushCredentialInput = z.input<typeof webPushCredentialSchema>;

export interface WebPushSummary {
  subject: string;
  /** What a page subscribes with, as its `applicationServerKey`. */
  publicKey: string;
}
