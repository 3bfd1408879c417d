import type { JSX } from 'preact';

export function Logo(): JSX.Element {
  return (
    <span class="logo">
      <svg viewBox="0 0 24 24" aria-hidden="true">
        <path d="M12 2a1.5 1.5 0 0 1 1.5 1.6A6.5 6.5 0 0 1 18.5 10c0 4 1 5.5 2.5 7v1H3v-1c1.5-1.5 2.5-3 2.5-7a6.5 6.5 0 0 1 5-6.400A1.5 1.5 0 0 1 12 2Zm-2.5 17.500h5a2.5 2.5 0 0 1-5 0Z" />
      </svg>
      Belfry
    </span>
  );
}
