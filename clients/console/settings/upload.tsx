import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { useAction } from '../hooks.ts';
import { useSession } from '../session.ts';
import { Form, TextField } from '../ui/forms.tsx';
import { Failure } from '../ui/states.tsx';

interface Upload {
  name: string;
  kind: 'key' | 'certificate' | 'account';
  text: string;
}

/** Takes a dropped file, and asks only for what that kind of file does not say. */
export function CredentialUpload({ onDone }: { onDone(): void }): JSX.Element {
  const { credentials } = useSession().api;
  const [upload, setUpload] = useState<Upload>();
  const [fields, setFields] = useState({ bundleId: '', keyId: '', teamId: '', passphrase: '' });
  const choose = useAction(async (file: File | undefined) => {
    if (!file) return;
    setUpload(await read(file));
    setFields({ ...fields, keyId: /AuthKey_([A-Z0-9]{10})/.exec(file.name)?.[1] ?? '' });
  });
  const save = useAction(async ({ kind, text }: Upload) => {
    const { bundleId, keyId, teamId, passphrase } = fields;
    if (kind === 'account') await credentials.putFcm({ serviceAccount: text });
    else if (kind === 'key') await credentials.putApns({ bundleId, key: text, keyId, teamId });
    else await credentials.putApns({ bundleId, certificate: text, passphrase: passphrase || undefined });
    setUpload(undefined);
    onDone();
  });
  const bind = (name: keyof typeof fields) => ({
    value: fields[name],
    onChange: (value: string) => setFields({ ...fields, [name]: value }),
  });
  return (
    <>
      {/* The input covers the whole area, so that the browser itself takes a dropped file. */}
      <label class="drop">
        <strong>{upload?.name ?? 'Drop a file here, or choose one'}</strong>
        <span class="muted">An Apple .p8 key or .p12 certificate, or a Firebase service account</span>
        <input
          type="file"
          onChange={({ currentTarget: input }) =>
            choose.run(input.files?.[0]).then(() => Object.assign(input, { value: '' }))
          }
        />
      </label>
      <Failure error={choose.error} />
      {upload && (
        <Form onSubmit={() => save.run(upload)}>
          <div class="grid">
            {upload.kind !== 'account' && (
              <TextField label="Bundle id" required placeholder="com.example.app" {...bind('bundleId')} />
            )}
            {upload.kind === 'key' && <TextField label="Key id" required {...bind('keyId')} />}
            {upload.kind === 'key' && (
              <TextField
                label="Team id"
                required
                hint="Under Membership details in your Apple account."
                {...bind('teamId')}
              />
            )}
            {upload.kind === 'certificate' && (
              <TextField label="Passphrase" type="password" {...bind('passphrase')} />
            )}
          </div>
          <Failure error={save.error} />
          <div class="row">
            <button type="submit" class="primary" disabled={save.busy}>
              Save credential
            </button>
          </div>
        </Form>
      )}
    </>
  );
}

/** Only chooses the form of the upload. The API says what is wrong with a file. */
async function read(file: File): Promise<Upload> {
  if (file.size > 48_000)
    throw new Error(`${file.name} is too large to be a key, a certificate or a service account.`);
  const { name } = file;
  const text = await file.text();
  if (/^\s*\{/.test(text)) return { name, kind: 'account', text };
  if (text.includes('CERTIFICATE-----')) return { name, kind: 'certificate', text };
  if (text.includes('PRIVATE KEY') || /\.p8$/i.test(name)) return { name, kind: 'key', text };
  return {
    name,
    kind: 'certificate',
    text: btoa(String.fromCharCode(...new Uint8Array(await file.arrayBuffer()))),
  };
}
