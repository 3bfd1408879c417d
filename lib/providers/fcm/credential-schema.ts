import * as z from 'zod';

export const fcmCredentialSchema = z.strictObject({
  serviceAccount: z
    .string()
    .max(65_536)
    .or(z.looseObject({}))
    .describe("The key file's JSON, as an object or as text."),
  quota: z.int().min(600).default(600_000).describe("The project's messages a minute."),
});

export type FcmCredentialInput = z.input<typeof fcmCredentialSchema>;

export interface FcmSummary {
  projectId: string;
  clientEmail: string;
  tokenUri: string;
  quota: number;
}
