import * as z from 'zod';

export const idempotencySchema = z.object({
  'idempotency-key': z
    .string()
    .min(1, 'Is empty. Give a key that is new for each request, or leave the header out.')
    .max(255)
    .optional()
    .describe('A repeat with the same key gets the first answer, and does nothing.'),
});
