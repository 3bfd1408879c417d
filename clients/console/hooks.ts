import { useEffect, useRef, useState } from 'preact/hooks';

export interface Loaded<T> {
  value?: T | undefined;
  error?: Error | undefined;
  reload(): void;
}

/** Loads now and whenever `inputs` change. `again` gives the milliseconds until the next poll, if there is to be one. */
export function useLoad<T>(
  load: () => Promise<T>,
  inputs: unknown[],
  again?: (value: T) => number | undefined,
): Loaded<T> {
  const [round, setRound] = useState(0);
  const [state, setState] = useState<{ value?: T; error?: Error; subject?: string }>({});
  const subject = JSON.stringify(inputs);
  const reload = (): void => setRound((n) => n + 1);
  useEffect(() => {
    let current = true;
    let timer: ReturnType<typeof setTimeout> | undefined;
    load().then(
      (value) => {
        if (!current) return;
        setState({ value, subject });
        const wait = again?.(value);
        if (wait !== undefined) timer = setTimeout(reload, wait);
      },
      (error: Error) => {
        if (!current) return;
        // One failed poll does not end the watching.
        const wait =
          state.subject === subject && state.value !== undefined ? again?.(state.value) : undefined;
        if (wait === undefined) setState({ error, subject });
        else timer = setTimeout(reload, wait);
      },
    );
    return () => {
      current = false;
      clearTimeout(timer);
    };
  }, [subject, round]);
  // A reload keeps the old value on screen. Other inputs do not.
  return state.subject === subject ? { ...state, reload } : { reload };
}

export interface Action<Args extends unknown[]> {
  run(...args: Args): Promise<void>;
  busy: boolean;
  error: Error | undefined;
}

/** Something that a button does. While it is under way, another click does nothing. */
export function useAction<Args extends unknown[]>(act: (...args: Args) => Promise<unknown>): Action<Args> {
  const running = useRef(false);
  const [state, setState] = useState<{ busy: boolean; error?: Error }>({ busy: false });
  async function run(...args: Args): Promise<void> {
    if (running.current) return;
    running.current = true;
    setState({ busy: true });
    try {
      await act(...args);
      setState({ busy: false });
    } catch (error) {
      setState({ busy: false, error: error as Error });
    } finally {
      running.current = false;
    }
  }
  return { run, busy: state.busy, error: state.error };
}

/** Longer than the gap between two keystrokes. */
const TYPING_PAUSE_MS = 300;

/** The value as it was when typing last paused. */
export function useSettled<T>(value: T): T {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [JSON.stringify(value)]);
  return settled;
}
