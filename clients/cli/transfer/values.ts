/** Reads the values of a row, as exports and spreadsheets spell them. */
import type { Fields } from './record.ts';

/** A fault of one row, which stops no other. */
export class BadRow extends Error {}

const INSTANT =
  /^(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[T ](\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)?\s*(?:Z|UTC|([+-]\d\d):?(\d\d)?)?)?$/i;

/** The first of the fields that is filled, as ISO 8601. A time without an offset is in UTC. */
export function instant(fields: Fields, ...names: string[]): string | undefined {
  const name = names.find((candidate) => fields.text(candidate));
  const text = name && fields.text(name);
  if (!text) return undefined;
  if (/^\d{9,10}(\.\d+)?$/.test(text)) return new Date(Number(text) * 1000).toISOString();
  if (/^\d{12,13}$/.test(text)) return new Date(Number(text)).toISOString();
  const match = INSTANT.exec(text);
  if (!match) {
    throw new BadRow(
      `${name}: "${text}" is not a date with the year first. Write it as 2026-01-31T09:00:00Z.`,
    );
  }
  const two = (group: number): string => (match[group] ?? '').padStart(2, '0');
  const time = `${two(4)}:${two(5)}:${two(6)}${match[7]?.replace(',', '.') ?? ''}`;
  return `${match[1]}-${two(2)}-${two(3)}T${time}${match[8] ? `${match[8]}:${two(9)}` : 'Z'}`;
}

export function yesOrNo(fields: Fields, name: string): boolean | undefined {
  const text = fields.text(name);
  if (text === undefined) return undefined;
  if (/^(true|t|yes|y|1)$/i.test(text)) return true;
  if (/^(false|f|no|n|0)$/i.test(text)) return false;
  throw new BadRow(`${name}: "${text}" is neither true nor false.`);
}

/** A field that is JSON, or text that holds JSON. */
export function structure(fields: Fields, name: string): object | undefined {
  const value = fields.get(name);
  const parsed = typeof value === 'string' ? tryJson(value) : value;
  if (value === undefined || (typeof parsed === 'object' && parsed !== null)) return parsed as object;
  throw new BadRow(`${name}: Must be JSON, in braces.`);
}

/** A JSON array, or names between commas, semicolons or `|`. */
export function names(value: unknown): string[] | undefined {
  if (value === undefined) return undefined;
  const parsed = typeof value === 'string' && value.startsWith('[') ? tryJson(value) : value;
  const items = Array.isArray(parsed) ? parsed : String(value).split(/[,;|]/);
  return items.map((item) => String(item ?? '').trim()).filter(Boolean);
}

/** Other services tag with a key and a value. A Belfry tag is one name. */
export function pairTags(pairs: [string, unknown][]): string[] | undefined {
  const tags = pairs.flatMap(([key, values]) =>
    [values]
      .flat()
      .filter((value) => value !== '' && value !== null)
      .map((value) => `${key}=${typeof value === 'object' ? JSON.stringify(value) : value}`),
  );
  return tags.length > 0 ? tags : undefined;
}

function tryJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
