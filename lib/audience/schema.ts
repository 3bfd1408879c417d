import { z } from 'zod';
import { addressSchema, anyTokenSchema } from '../devices/schema.ts';

export const MAX_NAMES = 1000;

function listOf<T extends z.ZodType>(item: T): z.ZodOptional<z.ZodArray<T>> {
  return z
    .array(item)
    .min(1, 'Is empty, so it would reach nobody. Name at least one.')
    .max(MAX_NAMES, `Holds ${MAX_NAMES} entries at most.`)
    .optional();
}

export const audienceSchema = z
  .strictObject({
    all: z.literal(true, 'Must be true. To reach fewer devices, name them.').optional(),
    devices: listOf(z.string().trim().min(1).max(100)),
    tokens: listOf(anyTokenSchema),
    addresses: listOf(addressSchema).describe('For callers with a registry of their own.'),
  })
  .refine((audience) => Object.keys(audience).length === 1, {
    error: 'Must have exactly one key, such as {"all": true} or {"devices": ["id"]}.',
    when: ({ issues }) => issues.length === 0,
  })
  .meta({ id: 'Audience', minProperties: 1, maxProperties: 1 });

export type Audience = z.output<typeof audienceSchema>;
