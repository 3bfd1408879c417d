import type { Audience } from '../../sdk/index.ts';

const DAY = 86_400;

interface Kind {
  name: string;
  /** The words for the condition and for its opposite. */
  verbs: [string, string];
  example?: string;
  write(text: string): Audience | undefined;
  read(term: Audience): string | undefined;
}

const IS: Kind['verbs'] = ['is', 'is not'];

function single(key: 'tag' | 'segment' | 'platform' | 'locale'): Pick<Kind, 'write' | 'read'> {
  return { write: (text) => ({ [key]: text }), read: (term) => term[key] };
}

function names(key: 'accounts' | 'aliases' | 'devices'): Omit<Kind, 'name'> {
  return {
    verbs: ['is one of', 'is none of'],
    example: 'Separated by commas',
    write: (text) => ({ [key]: text.split(/\s*,\s*/).filter(Boolean) }),
    read: (term) => term[key]?.join(', '),
  };
}

export const KINDS = {
  tag: { name: 'Tag', verbs: IS, ...single('tag') },
  segment: { name: 'Segment', verbs: IS, ...single('segment') },
  platform: { name: 'Platform', verbs: IS, ...single('platform') },
  locale: { name: 'Language', verbs: IS, example: 'de, or de-CH', ...single('locale') },
  accounts: { name: 'Account', ...names('accounts') },
  aliases: { name: 'Alias', ...names('aliases') },
  devices: { name: 'Device id', ...names('devices') },
  appVersion: {
    name: 'App version',
    verbs: ['is at least', 'is below or unknown'],
    example: '2.10',
    write: (gte) => ({ appVersion: { gte } }),
    read: (term) => term.appVersion?.gte,
  },
  lastSeen: {
    name: 'Days since last use',
    verbs: ['fewer than', 'at least'],
    example: '30',
    write: (days) => (+days > 0 ? { lastSeen: { newerThan: Math.round(+days * DAY) } } : undefined),
    read: (term) => String((term.lastSeen?.newerThan ?? 0) / DAY),
  },
  test: {
    name: 'Device',
    verbs: ['is a test device', 'is no test device'],
    write: () => ({ test: true }),
    read: (term) => (term.test ? '' : undefined),
  },
} satisfies Record<string, Kind>;

export interface Condition {
  kind: keyof typeof KINDS;
  negated: boolean;
  text: string;
  /** A term from the API that no row can show. It is passed on untouched. */
  kept?: Audience;
}

export interface Rules {
  match: 'all' | 'and' | 'or';
  conditions: Condition[];
}

export const BLANK: Condition = { kind: 'tag', negated: false, text: '' };

/** The API refuses an empty list, so an audience that is half made can reach nobody. */
const UNFINISHED: Audience = { or: [] };

export function isUnfinished(audience: Audience): boolean {
  return audience.or?.length === 0;
}

export function audienceOf({ match, conditions }: Rules): Audience {
  if (match === 'all') return { all: true };
  const terms = conditions.flatMap((condition) => termOf(condition) ?? []);
  if (!terms[0] || terms.length < conditions.length) return UNFINISHED;
  return terms.length === 1 ? terms[0] : { [match]: terms };
}

export function rulesOf(audience: Audience): Rules {
  if (audience.all) return { match: 'all', conditions: [BLANK] };
  const terms = audience.and ?? audience.or ?? [audience];
  return { match: audience.or ? 'or' : 'and', conditions: terms.map(conditionOf) };
}

function termOf({ kind, negated, text, kept }: Condition): Audience | undefined {
  if (kept) return kept;
  const term = text.trim() || kind === 'test' ? KINDS[kind].write(text.trim()) : undefined;
  return term && negated ? { not: term } : term;
}

/** A row stands for a term only if it gives back exactly that term. */
function conditionOf(term: Audience): Condition {
  for (const kind of Object.keys(KINDS) as Condition['kind'][]) {
    const text = KINDS[kind].read(term.not ?? term);
    if (typeof text !== 'string') continue;
    const condition = { kind, text, negated: term.not !== undefined };
    if (JSON.stringify(termOf(condition)) === JSON.stringify(term)) return condition;
  }
  return { ...BLANK, kept: term };
}
