import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Device, DeviceChange } from '../../sdk/index.ts';
import { useSession } from '../session.ts';
import { Confirm, Field, TextField } from '../ui/forms.tsx';

const TEXTS = [
  { field: 'account', label: 'Account' },
  { field: 'alias', label: 'Alias' },
  { field: 'locale', label: 'Language', hint: 'Such as en or de-CH.' },
  { field: 'timeZone', label: 'Time zone', hint: 'Such as Europe/Zurich.' },
] as const;

interface EditProps {
  device: Device;
  onSaved(): void;
  onClose(): void;
}

/** Only the fields that were touched are sent, so what the app has changed meanwhile in the others stays. */
export function EditDevice({ device, onSaved, onClose }: EditProps): JSX.Element {
  const { api } = useSession();
  const [change, setChange] = useState<DeviceChange>({});
  const [tags, setTags] = useState(device.tags.join('\n'));
  const edit = (part: DeviceChange): void => setChange((earlier) => ({ ...earlier, ...part }));
  const editTags = (text: string): void => {
    setTags(text);
    edit({ tags: text.split('\n').filter((line) => line.trim()) });
  };
  const shown = { ...device, ...change };
  return (
    <Confirm
      title="Edit device"
      action="Save"
      onConfirm={() => api.devices.update(device.id, change).then(onSaved)}
      onClose={onClose}
    >
      {TEXTS.map(({ field, ...words }) => (
        <TextField
          key={field}
          {...words}
          value={shown[field] ?? ''}
          onChange={(text) => edit({ [field]: text || null })}
        />
      ))}
      <Field label="Tags" hint="One on each line.">
        <textarea rows={3} value={tags} onInput={(event) => editTags(event.currentTarget.value)} />
      </Field>
      <label class="row">
        <input
          type="checkbox"
          checked={shown.test ?? false}
          onChange={(event) => edit({ test: event.currentTarget.checked })}
        />
        Test device, for trying pushes out
      </label>
    </Confirm>
  );
}
