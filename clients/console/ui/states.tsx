import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Listing } from '../../sdk/index.ts';
import { type Loaded, useAction, useLoad } from '../hooks.ts';
import type { Tone } from './layout.tsx';

export function Notice({
  tone = 'info',
  children,
}: {
  tone?: Tone;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <div class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
      {children}
    </div>
  );
}

/** Shows nothing without an error. */
export function Failure({
  error,
  retry,
}: {
  error: Error | undefined;
  retry?: () => void;
}): JSX.Element | null {
  if (!error) return null;
  return (
    <Notice tone="bad">
      <span>{error.message}</span>
      {retry && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </Notice>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): JSX.Element {
  return (
    <div class="empty">
      <strong>{title}</strong>
      {children}
    </div>
  );
}

/** The loading and error states of a `useLoad`, and then its value. */
export function Await<T>({
  loaded,
  children,
}: {
  loaded: Loaded<T>;
  children(value: T): ComponentChildren;
}): JSX.Element {
  if (loaded.error) return <Failure error={loaded.error} retry={loaded.reload} />;
  if (loaded.value === undefined)
    return (
      <p class="loading muted" role="status">
        Loading…
      </p>
    );
  return <>{children(loaded.value)}</>;
}

interface PagedProps<T> {
  list(): Listing<T>;
  /** When these change, the list starts again. */
  inputs: unknown[];
  empty: ComponentChildren;
  children(items: T[]): ComponentChildren;
}

/** A list with all its states. It reads one page, and the next only when asked. */
export function Paged<T>({ list, inputs, empty, children }: PagedProps<T>): JSX.Element {
  const first = useLoad(() => list().page(), inputs);
  const [later, setLater] = useState<{ after: unknown; items: T[]; cursor?: string | undefined }>();
  const rest = later && later.after === first.value ? later : { items: [], cursor: first.value?.cursor };
  const more = useAction(async () => {
    const { items, cursor } = await list().page(rest.cursor);
    setLater({ after: first.value, items: [...rest.items, ...items], cursor });
  });
  return (
    <Await loaded={first}>
      {({ items }) => (
        <>
          {items.length + rest.items.length > 0 ? children([...items, ...rest.items]) : !rest.cursor && empty}
          <Failure error={more.error} />
          {rest.cursor && (
            <button type="button" class="more" disabled={more.busy} onClick={() => more.run()}>
              Show more
            </button>
          )}
        </>
      )}
    </Await>
  );
}
