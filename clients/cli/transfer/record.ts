/** One object of a JSON file or one row of a CSV file, whose names match in any case and spelling. */
export class Fields {
  /** Nested names are joined with dots, as in Pinpoint's CSV. A name may repeat. */
  readonly entries: [name: string, value: unknown][];
  /** Absent for CSV. */
  readonly json: Record<string, unknown> | undefined;
  readonly #values = new Map<string, unknown>();

  constructor(entries: [string, unknown][], json?: Record<string, unknown>) {
    this.entries = entries;
    this.json = json;
    for (const [name, value] of entries) {
      const key = keyOf(name);
      this.#values.set(key, this.#values.get(key) ?? (value === '' || value === null ? undefined : value));
    }
  }

  static fromJson(json: Record<string, unknown>): Fields {
    return new Fields(flatten(json, '', 0), json);
  }

  has(name: string): boolean {
    return this.#values.has(keyOf(name));
  }

  /** The first of these fields that is not empty. */
  get(...names: string[]): unknown {
    return names.map((name) => this.#values.get(keyOf(name))).find((value) => value !== undefined);
  }

  text(...names: string[]): string | undefined {
    const value = this.get(...names);
    return value === undefined || typeof value === 'object' ? undefined : String(value).trim() || undefined;
  }
}

/** What a reader finds at a line. `text` is the row as it stands in the file. */
export type Found = { line: number; text: string } & ({ fields: Fields } | { problem: string });

/** `Time Zone`, `time_zone` and `timeZone` are one name. */
export function keyOf(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, '');
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Pinpoint's `User.UserAttributes.name` is the deepest field that is read. */
const MAX_DEPTH = 2;

function flatten(object: Record<string, unknown>, prefix: string, depth: number): [string, unknown][] {
  return Object.entries(object).flatMap(([name, value]): [string, unknown][] => [
    [prefix + name, value],
    ...(isObject(value) && depth < MAX_DEPTH ? flatten(value, `${prefix}${name}.`, depth + 1) : []),
  ]);
}
