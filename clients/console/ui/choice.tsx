import type { JSX } from 'preact';
import { useId } from 'preact/hooks';

interface ChoiceProps<T> {
  label: string;
  value: T;
  /** The words for each value. */
  options: Partial<Record<T & string, string>>;
  onChange(value: T): void;
}

export function Select<T extends string>({ label, value, options, onChange }: ChoiceProps<T>): JSX.Element {
  return (
    <select aria-label={label} value={value} onChange={(event) => onChange(event.currentTarget.value as T)}>
      {Object.entries<string | undefined>(options).map(([option, words]) => (
        <option key={option} value={option}>
          {words}
        </option>
      ))}
    </select>
  );
}

/** Radio buttons in the shape of one switch. */
export function Switch<T extends string>({ label, value, options, onChange }: ChoiceProps<T>): JSX.Element {
  const name = useId();
  return (
    <fieldset class="switch" aria-label={label}>
      {Object.entries<string | undefined>(options).map(([option, words]) => (
        <label key={option}>
          <input type="radio" name={name} checked={option === value} onChange={() => onChange(option as T)} />
          {words}
        </label>
      ))}
    </fieldset>
  );
}
