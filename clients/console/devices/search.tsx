import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Device } from '../../sdk/index.ts';
import { PLATFORM_NAMES } from '../format.ts';
import { Field, Form, TextField } from '../ui/forms.tsx';

const FILTERS = { account: 'Account', alias: 'Alias', tag: 'Tag', token: 'Token' };
type Filter = keyof typeof FILTERS;

export type Search = Partial<Record<Filter, string>>;

export function nameOf({ account, alias, platform, id }: Device): string {
  return account ?? alias ?? `${PLATFORM_NAMES[platform]} device ${id.slice(0, 6)}`;
}

/** An empty search is reported as none. */
export function DeviceSearch({ onSearch }: { onSearch(search: Search | undefined): void }): JSX.Element {
  const [filter, setFilter] = useState<Filter>('account');
  const [text, setText] = useState('');
  return (
    <Form onSubmit={() => onSearch(text.trim() ? { [filter]: text.trim() } : undefined)}>
      <div class="device-search">
        <Field label="Find by">
          <select value={filter} onChange={(event) => setFilter(event.currentTarget.value as Filter)}>
            {Object.entries(FILTERS).map(([value, name]) => (
              <option key={value} value={value}>
                {name}
              </option>
            ))}
          </select>
        </Field>
        <TextField label={`Exact ${filter}`} type="search" value={text} onChange={setText} />
        <button type="submit">Find</button>
      </div>
    </Form>
  );
}
