import fc from 'fast-check';
import * as z from 'zod';

const NASTY_TEXT = [
  ...[
    '',
    ' ',
    '0',
    '-1',
    'null',
    'constructor',
    '__proto__',
    'toString',
    '#',
    '%',
    '..',
    '\ufeff',
    '\uffff',
    '\u0000',
    'a\nb',
    '北京',
    '😀',
  ],
  ...[
    '0000-01-01T00:00:00Z',
    '9999-12-31T23:59:59+23:59',
    '9999-12-31T23:59',
    '0001-01-01T00:00',
    '1969-12-31T23:59:59.999999Z',
  ],
  ...[
    '* * * * *',
    '0 0 29 2 1#5',
    '@reboot',
    '0 0 * * L',
    'at:',
    '+01:00',
    'x'.repeat(300),
    'é'.repeat(5000),
  ],
];
const NASTY_NUMBERS = [0, -1, 0.5, 2 ** 31, Number.MAX_SAFE_INTEGER, -Number.MAX_SAFE_INTEGER];

export const junk = fc.oneof(
  fc.constantFrom(...NASTY_TEXT),
  fc.constantFrom(...NASTY_NUMBERS, null, true, [], {}, [[]], [null]),
  fc.jsonValue({ maxDepth: 2 }),
  fc.string({ unit: 'binary', maxLength: 20 }),
);

/**
 * Values in the shape of a schema, with junk here and there. Pure junk would never get past validation, so `plausible`
 * gives good strings by field name.
 */
export function arbitraryOf(schema: z.ZodType, plausible: Record<string, unknown[]>) {
  const root: any = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });

  function shaped(node: any, name: string, depth: number): fc.Arbitrary<unknown> {
    const child = (inner, innerName = name) => spoiled(inner, innerName, depth + 1);
    if (depth > 7) return junk;
    if (node.$ref)
      return shaped(node.$ref === '#' ? root : root.$defs[node.$ref.split('/').at(-1)], name, depth + 1);
    if (node.enum || 'const' in node) return fc.constantFrom(...(node.enum ?? [node.const]));
    const choices = node.anyOf ?? node.oneOf ?? node.allOf;
    if (choices) return fc.oneof(...choices.map((choice) => shaped(choice, name, depth)));
    if (node.type === 'array') return fc.array(child(node.items ?? {}), { minLength: 1, maxLength: 3 });
    if (plausible[name]) return fc.constantFrom(...plausible[name]);
    if (node.type === 'boolean') return fc.boolean();
    if (node.type === 'null') return fc.constant(null);
    if (/integer|number/.test(node.type)) return fc.constantFrom(1, 60, node.minimum ?? 0, node.maximum ?? 7);
    if (node.type !== 'object') return fc.constantFrom('news', 'ana', ...NASTY_TEXT.slice(2, 8));
    if (!node.properties)
      return fc.dictionary(
        fc.constantFrom('a', 'news', 'constructor', ''),
        child(node.additionalProperties ?? {}, ''),
      );

    const { properties, required = [], maxProperties } = node;
    const names = Object.keys(properties);
    const few =
      maxProperties === 1
        ? fc.subarray(names, { minLength: 1, maxLength: 1 })
        : fc.subarray(names, { maxLength: Math.min(names.length, 3) });
    const usual = maxProperties
      ? []
      : names.filter((key) => ['to', 'notification', 'title', 'cron'].includes(key));
    return few.chain((keys) =>
      fc.record(
        Object.fromEntries([...required, ...usual, ...keys].map((key) => [key, child(properties[key], key)])),
        { noNullPrototype: true },
      ),
    );
  }

  const spoiled = (node, name, depth) =>
    fc.oneof({ weight: 12, arbitrary: shaped(node, name, depth) }, { weight: 1, arbitrary: junk });
  return spoiled(root, '', 0);
}
