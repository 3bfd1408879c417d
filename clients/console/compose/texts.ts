import type { PushRequest } from '../../sdk/index.ts';

export type Text = NonNullable<PushRequest['notification']>;
type Content = Pick<PushRequest, 'notification' | 'locales'>;

/** The notification by language. The default is under the empty name. */
export type Texts = Record<string, Text>;

export function textsOf({ notification = {}, locales }: Content): Texts {
  return { '': notification, ...locales };
}

/** Leaves out the fields and languages that are blank. */
export function contentOf(texts: Texts): Content {
  const written = Object.entries(texts).filter(([, text]) => Object.keys(filled(text)).length > 0);
  const { '': notification, ...locales } = Object.fromEntries(
    written.map(([tag, text]) => [tag, filled(text)]),
  );
  return { notification, locales: Object.keys(locales).length > 0 ? locales : undefined };
}

/** What a device in this language shows: `de-CH` falls back to `de`, and then to the default. */
export function textIn(texts: Texts, language: string): Text {
  const layers = ['', language.replace(/-.*/, ''), language];
  return Object.assign({}, ...layers.map((layer) => filled(texts[layer] ?? {})));
}

function filled(text: Text): Text {
  return Object.fromEntries(Object.entries(text).filter(([, value]) => value !== ''));
}
