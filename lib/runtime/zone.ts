import { LRUCache } from 'lru-cache';
import * as z from 'zod';

/** Asking Intl takes far longer than the rest of a registration's parsing. */
const known = new LRUCache<string, boolean>({ max: 1000, memoMethod: isZone });

export const timeZoneSchema = z
  .string()
  .trim()
  .max(64)
  .refine((name) => known.memo(name), 'Unknown time zone. Use an IANA name, such as Europe/Zurich.');

function isZone(timeZone: string): boolean {
  try {
    new Intl.DateTimeFormat('en', { timeZone });
    // A bare offset has no daylight-saving rule, and only some versions of Node take one.
    return /^[a-z]/i.test(timeZone);
  } catch {
    return false;
  }
}
