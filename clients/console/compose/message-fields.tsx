import type { JSX } from 'preact';
import { Select, Switch } from '../ui/choice.tsx';
import { Field, TextField } from '../ui/forms.tsx';
import { faultAt } from './refusal.ts';
import { type Text, type Texts, textIn } from './texts.ts';

const NAMES = new Intl.DisplayNames('en', { type: 'language', languageDisplay: 'standard' });
const LANGUAGES =
  'ar bg bn ca cs da de de-CH el en en-GB es es-MX et fa fi fil fr fr-CA he hi hr hu id it ja ko lt lv ms nb nl pl pt pt-BR ro ru sk sl sr sv sw ta th tr uk ur vi zh-Hans zh-Hant';

interface Props {
  texts: Texts;
  language: string;
  error: Error | undefined;
  onChange(texts: Texts): void;
  onLanguage(language: string): void;
}

export function MessageFields({ texts, language, error, onChange, onLanguage }: Props): JSX.Element {
  const { [language]: own = {}, ...others } = texts;
  const fallback = textIn(others, language);
  const unused = LANGUAGES.split(' ').filter((tag) => !texts[tag]);
  const write = (part: Text): void => onChange({ ...texts, [language]: { ...own, ...part } });
  const bind = (key: 'title' | 'subtitle' | 'body' | 'image' | 'url') => ({
    value: own[key] ?? '',
    placeholder: fallback[key] ?? '',
    error: faultAt(error, language ? `locales.${language}.${key}` : `notification.${key}`),
    onChange: (value: string) => write({ [key]: value }),
  });
  const body = bind('body');
  function show(next: Texts, tag: string): void {
    onChange(next);
    onLanguage(tag);
  }
  return (
    <>
      <div class="row spread">
        <Switch label="Language" value={language} options={named(Object.keys(texts))} onChange={onLanguage} />
        <Select
          label="Add a language"
          value=""
          options={{
            '': 'Add a language…',
            ...named(unused.sort((a, b) => nameOf(a).localeCompare(nameOf(b)))),
          }}
          onChange={(tag) => tag && show({ ...texts, [tag]: {} }, tag)}
        />
      </div>
      <TextField label="Title" {...bind('title')} />
      <Field label="Message" error={body.error ?? faultAt(error, 'notification')}>
        <textarea
          rows={3}
          dir="auto"
          value={body.value}
          placeholder={body.placeholder}
          onInput={(event) => body.onChange(event.currentTarget.value)}
        />
      </Field>
      <div class="grid">
        <TextField label="Subtitle" hint="Optional. A second line on iOS." {...bind('subtitle')} />
        {!language && <TextField label="Link" hint="Optional. What a tap opens." {...bind('url')} />}
        {!language && <TextField label="Image" hint="Optional. An https:// address." {...bind('image')} />}
      </div>
      {language ? (
        <div class="row spread">
          <small class="muted">What you leave blank comes from the default.</small>
          <button type="button" onClick={() => show(others, '')}>
            Remove {nameOf(language)}
          </button>
        </div>
      ) : (
        <label class="row">
          <input
            type="checkbox"
            checked={Boolean(own.sound)}
            onChange={(event) => write({ sound: event.currentTarget.checked ? 'default' : '' })}
          />
          Play a sound
        </label>
      )}
    </>
  );
}

function nameOf(tag: string): string {
  return tag ? (NAMES.of(tag) ?? tag) : 'Default language';
}

function named(tags: string[]): Record<string, string> {
  return Object.fromEntries(tags.map((tag) => [tag, nameOf(tag)]));
}
