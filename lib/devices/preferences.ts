import * as z from 'zod';
import { slugSchema } from '../runtime/slug.ts';

export const MAX_CATEGORIES = 100;

const timeOfDaySchema = z
  .string()
  .regex(/^(?:[01]\d|2[0-3]):[0-5]\d$/, 'Must be a time of day from 00:00 to 23:59.');

/** From `start` until just before `end`, on the device's clock. It may cross midnight. */
export const dailySpanSchema = z
  .strictObject({ start: timeOfDaySchema, end: timeOfDaySchema })
  .refine(({ start, end }) => start !== end, { path: ['end'], error: 'Must differ from `start`.' });

export const preferencesChangeSchema = z.strictObject({
  enabled: z.boolean().optional().describe('The master switch. Pushes skip a device that has it off.'),
  quietHours: dailySpanSchema.nullish(),
  categories: z
    .record(slugSchema, z.boolean().nullable())
    .refine((choices) => Object.keys(choices).length <= MAX_CATEGORIES, `Holds ${MAX_CATEGORIES} at most.`)
    .optional()
    .describe("Merged in. `null` goes back to the category's default."),
});

export const preferencesSchema = z
  .object({
    enabled: z.boolean(),
    quietHours: dailySpanSchema.optional(),
    categories: z.record(z.string(), z.boolean()),
  })
  .meta({ id: 'Preferences' });

export type DailySpan = z.infer<typeof dailySpanSchema>;
export type PreferencesChange = z.infer<typeof preferencesChangeSchema>;
export type Preferences = z.infer<typeof preferencesSchema>;

export const DEFAULT_PREFERENCES: Preferences = { enabled: true, categories: {} };

export function mergePreferences(before: Preferences | undefined, change: PreferencesChange): Preferences {
  const { enabled, quietHours, categories } = { ...DEFAULT_PREFERENCES, ...before, ...change };
  const choices = Object.entries({ ...before?.categories, ...categories }).filter(
    ([, choice]) => choice !== null,
  );
  return {
    enabled: enabled ?? true,
    ...(quietHours && { quietHours }),
    // The oldest choices give way, so that a device cannot grow without bound.
    categories: Object.fromEntries(choices.slice(-MAX_CATEGORIES)) as Record<string, boolean>,
  };
}
