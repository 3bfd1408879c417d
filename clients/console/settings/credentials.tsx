import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Credential } from '../../sdk/index.ts';
import { dateTime, PLATFORM_NAMES } from '../format.ts';
import { useSession } from '../session.ts';
import { Confirm, TextField } from '../ui/forms.tsx';
import { Badge, Card, Table } from '../ui/layout.tsx';
import { Empty, Paged } from '../ui/states.tsx';
import { CredentialUpload } from './upload.tsx';

/** As early as the alarm for it. */
const NOTICE_MS = 30 * 86_400_000;

export function Credentials(): JSX.Element {
  const { credentials } = useSession().api;
  const [changes, setChanges] = useState(0);
  const [doomed, setDoomed] = useState<Credential>();
  const [contact, setContact] = useState<string>();
  const changed = (): void => setChanges((n) => n + 1);
  return (
    <Card
      title="Credentials"
      actions={
        <button type="button" onClick={() => setContact('')}>
          Set up browsers
        </button>
      }
    >
      <Paged
        list={() => credentials.list()}
        inputs={[changes]}
        empty={<Empty title="No credentials yet">Belfry needs one for each platform that it sends to.</Empty>}
      >
        {(items) => (
          <Table label="Credentials in use" columns={['Platform', 'Credential', 'Expires', '']}>
            {items.map((credential) => (
              <tr key={credential.id}>
                <td>{PLATFORM_NAMES[credential.platform]}</td>
                <td class="wrap">{describe(credential)}</td>
                <td>
                  <Expiry at={'expiresAt' in credential ? `${credential.expiresAt}` : undefined} />
                </td>
                <td class="end">
                  <button type="button" class="quiet" onClick={() => setDoomed(credential)}>
                    Delete
                  </button>
                </td>
              </tr>
            ))}
          </Table>
        )}
      </Paged>
      <CredentialUpload onDone={changed} />
      {doomed && (
        <Confirm
          title="Delete this credential?"
          action="Delete"
          danger
          onClose={() => setDoomed(undefined)}
          onConfirm={() => credentials.delete(doomed.id).then(changed)}
        >
          <p>
            Pushes will skip the devices that need it.
            {doomed.platform === 'webpush' && ' Every browser will have to subscribe again.'}
          </p>
        </Confirm>
      )}
      {contact !== undefined && (
        <Confirm
          title="Set up browsers"
          action="Save"
          onClose={() => setContact(undefined)}
          onConfirm={() => credentials.putWebPush({ subject: `mailto:${contact}` }).then(changed)}
        >
          <TextField
            label="Contact address"
            type="email"
            required
            value={contact}
            onChange={setContact}
            hint="Where a browser's maker can reach you. Belfry makes the keys, or keeps those in use."
          />
        </Confirm>
      )}
    </Card>
  );
}

function Expiry({ at }: { at: string | undefined }): JSX.Element {
  if (!at) return <span class="muted">Never</span>;
  const left = Date.parse(at) - Date.now();
  return (
    <Badge tone={left < 0 ? 'bad' : left < NOTICE_MS ? 'warn' : 'good'}>
      {left < 0 && 'Expired '}
      {dateTime(at)}
    </Badge>
  );
}

function describe(credential: Credential): string {
  if (credential.platform === 'fcm') return `Service account of ${credential.projectId}`;
  if (credential.platform === 'webpush') return `Public key ${credential.publicKey}`;
  const kind = credential.kind === 'key' ? `Key ${credential.keyId}` : 'Certificate';
  return `${kind} for ${credential.bundleId}${credential.environment ? `, ${credential.environment} only` : ''}`;
}
