import type { ComponentChildren, JSX } from 'preact';
import { count } from '../format.ts';
import { useSession } from '../session.ts';
import './compose.css';
import type { Size, sizesOf } from './sizes.ts';
import { type Texts, textIn } from './texts.ts';

interface Props {
  texts: Texts;
  language: string;
  sizes?: ReturnType<typeof sizesOf>;
}

export function Previews({ texts, language, sizes }: Props): JSX.Element {
  const { app } = useSession();
  const name = app.name ?? app.id;
  const text = textIn(texts, language);
  const blank = !text.title && !text.subtitle && !text.body;
  const { title, subtitle, body } = blank
    ? { ...text, title: 'Your title', body: 'Your message appears here.' }
    : text;
  const icon = (
    <span class="mock-icon" aria-hidden="true">
      {[...name][0]}
    </span>
  );
  // The page may load nothing from elsewhere.
  const image = text.image && <span class="mock-image">Image</span>;
  return (
    <section class="previews" aria-label="Previews">
      <Preview platform="iOS" look="ios" size={sizes?.apns}>
        {icon}
        <div class="mock-text">
          <b dir="auto">{title ?? name}</b>
          <b dir="auto">{subtitle}</b>
          <p dir="auto">{body}</p>
        </div>
        <div>
          <small>now</small>
          {image}
        </div>
      </Preview>
      <Preview platform="Android" look="android" size={sizes?.fcm}>
        {icon}
        <div class="mock-text">
          <small>{name} • now</small>
          <b dir="auto">{title}</b>
          <p dir="auto">{body ?? subtitle}</p>
          {image}
        </div>
      </Preview>
      <Preview platform="Browser" look="browser" size={sizes?.webpush}>
        {icon}
        <div class="mock-text">
          <b dir="auto">{title ?? subtitle}</b>
          <p dir="auto">{body}</p>
          <small>your-site.example</small>
          {image}
        </div>
        <small aria-hidden="true">✕</small>
      </Preview>
    </section>
  );
}

interface PreviewProps {
  platform: string;
  look: string;
  size: Size | undefined;
  children: ComponentChildren;
}

function Preview({ platform, look, size, children }: PreviewProps): JSX.Element {
  const over = size && size.used > size.limit;
  return (
    <figure class={`mock mock-${look}`}>
      <figcaption class="row spread">
        <strong>{platform}</strong>
        {size && (
          <small class={over ? 'field-error' : 'muted'}>
            {over && 'Too long: '}
            {count(size.used)} of {count(size.limit)} bytes
          </small>
        )}
      </figcaption>
      <div class="mock-screen">
        <div class="mock-banner">{children}</div>
      </div>
    </figure>
  );
}
