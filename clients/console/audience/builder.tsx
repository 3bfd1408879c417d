import type { JSX } from 'preact';
import './audience.css';
import { useId, useState } from 'preact/hooks';
import type { Audience } from '../../sdk/index.ts';
import { PLATFORM_NAMES } from '../format.ts';
import { useLoad } from '../hooks.ts';
import { useSession } from '../session.ts';
import { Select, Switch } from '../ui/choice.tsx';
import { audienceOf, BLANK, type Condition, KINDS, type Rules, rulesOf } from './conditions.ts';
import { AudienceSize } from './size.tsx';

const MATCHES = { all: 'Everyone', and: 'All conditions', or: 'Any condition' };
const KIND_NAMES = Object.fromEntries(Object.entries(KINDS).map(([kind, { name }]) => [kind, name]));

interface Props<T> {
  value: T;
  onChange(value: T): void;
}

/** `value` is read once: a row that is half filled in has no form as an audience. */
export function AudienceBuilder({ value, onChange }: Props<Audience>): JSX.Element {
  const [rules, setRules] = useState(() => rulesOf(value));
  const { match, conditions } = rules;
  function change(part: Partial<Rules>): void {
    setRules({ ...rules, ...part });
    onChange(audienceOf({ ...rules, ...part }));
  }
  const replace = (index: number, ...others: Condition[]): void =>
    change({ conditions: conditions.flatMap((one, at) => (at === index ? others : one)) });
  return (
    <div class="stack">
      <Switch label="Who gets it" value={match} options={MATCHES} onChange={(match) => change({ match })} />
      {match !== 'all' && (
        <>
          {conditions.map((condition, index) => (
            <fieldset key={index} class="condition" aria-label={`Condition ${index + 1}`}>
              <ConditionFields value={condition} onChange={(next) => replace(index, next)} />
              <button type="button" class="quiet" onClick={() => replace(index)}>
                Remove
              </button>
            </fieldset>
          ))}
          <div class="row">
            <button type="button" onClick={() => change({ conditions: [...conditions, BLANK] })}>
              Add a condition
            </button>
          </div>
        </>
      )}
      <AudienceSize audience={value} />
    </div>
  );
}

function ConditionFields({ value, onChange }: Props<Condition>): JSX.Element {
  const { kind, negated, text, kept } = value;
  const { api } = useSession();
  const list = useId();
  const known = useLoad(async () => {
    if (kind === 'tag') return (await api.tags.list().page()).items.map(({ tag }) => tag);
    return kind === 'segment' ? (await api.segments.list().page()).items.map(({ id }) => id) : [];
  }, [kind]);
  if (kept) return <code>{JSON.stringify(kept)}</code>;
  const { verbs, example }: { verbs: [string, string]; example?: string | undefined } = KINDS[kind];
  const write = (text: string): void => onChange({ ...value, text });
  return (
    <>
      <Select
        label="Property"
        value={kind}
        options={KIND_NAMES}
        onChange={(kind) => onChange({ ...BLANK, kind })}
      />
      <Select
        label="Comparison"
        value={negated ? 'not' : 'is'}
        options={{ is: verbs[0], not: verbs[1] }}
        onChange={(verb) => onChange({ ...value, negated: verb === 'not' })}
      />
      {kind === 'platform' && (
        <Select label="Value" value={text} options={{ '': 'Choose…', ...PLATFORM_NAMES }} onChange={write} />
      )}
      {kind !== 'platform' && kind !== 'test' && (
        <input
          aria-label="Value"
          required
          list={list}
          placeholder={example ?? 'Type or choose'}
          value={text}
          onInput={(event) => write(event.currentTarget.value)}
        />
      )}
      <datalist id={list}>
        {known.value?.map((name) => (
          <option key={name} value={name} />
        ))}
      </datalist>
    </>
  );
}
