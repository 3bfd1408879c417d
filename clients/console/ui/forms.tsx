import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useId, useRef, useState } from 'preact/hooks';
import { useAction } from '../hooks.ts';
import { Failure } from './states.tsx';

interface FieldProps {
  label: string;
  hint?: ComponentChildren;
  error?: string | undefined;
  /** One input, select or textarea. */
  children: ComponentChildren;
}

export function Field({ label, hint, error, children }: FieldProps): JSX.Element {
  return (
    <div class="field">
      {/* biome-ignore lint/a11y/noLabelWithoutControl: the control is its child */}
      <label>
        <span>{label}</span>
        {children}
      </label>
      {error ? (
        <small class="field-error" role="alert">
          {error}
        </small>
      ) : (
        hint && <small class="muted">{hint}</small>
      )}
    </div>
  );
}

type TextProps = Omit<FieldProps, 'children'> & {
  value: string;
  onChange(value: string): void;
  type?: string;
  placeholder?: string;
  required?: boolean;
};

export function TextField({ label, hint, error, onChange, type = 'text', ...input }: TextProps): JSX.Element {
  return (
    <Field label={label} hint={hint} error={error}>
      <input
        {...input}
        type={type as 'text'}
        aria-invalid={error !== undefined}
        autocomplete="off"
        onInput={(event) => onChange(event.currentTarget.value)}
      />
    </Field>
  );
}

/** Enter in any of its fields submits it. */
export function Form({
  onSubmit,
  children,
}: {
  onSubmit(): unknown;
  children: ComponentChildren;
}): JSX.Element {
  const submit = (event: Event): void => {
    event.preventDefault();
    onSubmit();
  };
  return (
    <form class="stack" onSubmit={submit}>
      {children}
    </form>
  );
}

interface ConfirmProps {
  title: string;
  /** The button's words. */
  action: string;
  danger?: boolean;
  onConfirm(): Promise<unknown>;
  /** Called after success too. */
  onClose(): void;
  children?: ComponentChildren;
}

/** A modal dialog, open for as long as it is rendered. A failure shows inside it. */
export function Confirm({ title, action, danger, onConfirm, onClose, children }: ConfirmProps): JSX.Element {
  const [dialog, id] = [useRef<HTMLDialogElement>(null), useId()];
  const { run, busy, error } = useAction(() => onConfirm().then(() => dialog.current?.close()));
  useEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog ref={dialog} aria-labelledby={id} onClose={onClose}>
      <Form onSubmit={run}>
        <h2 id={id}>{title}</h2>
        {children}
        <Failure error={error} />
        <div class="row end">
          <button type="button" onClick={() => dialog.current?.close()}>
            Back
          </button>
          <button type="submit" class={danger ? 'danger' : 'primary'} disabled={busy}>
            {action}
          </button>
        </div>
      </Form>
    </dialog>
  );
}

export function CopyButton({
  text,
  children = 'Copy',
}: {
  text: string;
  children?: ComponentChildren;
}): JSX.Element {
  const [note, setNote] = useState<string>();
  async function copy(): Promise<void> {
    setNote(
      await navigator.clipboard.writeText(text).then(
        () => 'Copied',
        () => 'Not allowed',
      ),
    );
    setTimeout(() => setNote(undefined), 2000);
  }
  return (
    <button type="button" aria-live="polite" onClick={copy}>
      {note ?? children}
    </button>
  );
}
