import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { type Audience, BelfryError, type Segment } from '../../sdk/index.ts';
import { AudienceBuilder } from '../audience/builder.tsx';
import { dateTime } from '../format.ts';
import { useSession } from '../session.ts';
import { Confirm, TextField } from '../ui/forms.tsx';
import { Card } from '../ui/layout.tsx';
import { Empty, Paged } from '../ui/states.tsx';

type Dialog = { edit: Segment | undefined } | { remove: Segment };

export function Segments(): JSX.Element {
  const { api } = useSession();
  const [dialog, setDialog] = useState<Dialog>();
  const [changes, setChanges] = useState(0);
  const changed = (): void => setChanges((n) => n + 1);
  const close = (): void => setDialog(undefined);
  const empty = (
    <Empty title="No segments yet">Save an audience once, and choose it by name in any push.</Empty>
  );
  return (
    <Card
      title="Segments"
      actions={
        <button type="button" class="primary" onClick={() => setDialog({ edit: undefined })}>
          New segment
        </button>
      }
    >
      <Paged list={() => api.segments.list({ limit: 25 })} inputs={[changes]} empty={empty}>
        {(segments) => (
          <ul class="entries">
            {segments.map((segment) => (
              <li key={segment.id} class="segment">
                <div>
                  <h3>{segment.id}</h3>
                  <p>{segment.description}</p>
                  <small class="muted">Changed {dateTime(segment.updatedAt)}</small>
                </div>
                <button
                  type="button"
                  aria-label={`Edit ${segment.id}`}
                  onClick={() => setDialog({ edit: segment })}
                >
                  Edit
                </button>
                <button
                  type="button"
                  aria-label={`Delete ${segment.id}`}
                  onClick={() => setDialog({ remove: segment })}
                >
                  Delete
                </button>
              </li>
            ))}
          </ul>
        )}
      </Paged>
      {dialog && 'edit' in dialog && <Editor segment={dialog.edit} onSaved={changed} onClose={close} />}
      {dialog && 'remove' in dialog && (
        <Confirm
          title={`Delete ${dialog.remove.id}?`}
          action="Delete segment"
          danger
          onConfirm={() => api.segments.delete(dialog.remove.id).then(changed)}
          onClose={close}
        >
          <p>Its devices stay. Schedules and other segments that use it will stop working.</p>
        </Confirm>
      )}
    </Card>
  );
}

interface EditorProps {
  segment: Segment | undefined;
  onSaved(): void;
  onClose(): void;
}

function Editor({ segment, onSaved, onClose }: EditorProps): JSX.Element {
  const { api } = useSession();
  const [name, setName] = useState('');
  const [description, setDescription] = useState(segment?.description ?? '');
  const [to, setTo] = useState<Audience>(segment?.to ?? { all: true });
  const id = segment?.id ?? name.trim().toLowerCase().replace(/\s+/g, '-');
  async function save(): Promise<void> {
    // Saving would replace it without a word.
    if (!segment && (await api.segments.get(id).catch(unlessMissing))) {
      throw new Error(`There is already a segment named ${id}. Choose another name.`);
    }
    await api.segments.put(id, { to, ...(description && { description }) });
    onSaved();
  }
  return (
    <div class="segment-editor">
      <Confirm
        title={segment ? `Edit ${id}` : 'New segment'}
        action="Save segment"
        onConfirm={save}
        onClose={onClose}
      >
        {!segment && (
          <TextField
            label="Name"
            required
            hint={id ? `It will be saved as ${id}.` : 'Letters from a to z, digits and spaces.'}
            value={name}
            onChange={setName}
          />
        )}
        <TextField label="Description" value={description} onChange={setDescription} />
        <AudienceBuilder value={to} onChange={setTo} />
      </Confirm>
    </div>
  );
}

function unlessMissing(error: unknown): undefined {
  if (!(error instanceof BelfryError && error.status === 404)) throw error;
}
