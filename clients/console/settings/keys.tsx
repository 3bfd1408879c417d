import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { IssuedKey } from '../../sdk/index.ts';
import { dateTime } from '../format.ts';
import { useSession } from '../session.ts';
import { Confirm, CopyButton, Field } from '../ui/forms.tsx';
import { Card, Table } from '../ui/layout.tsx';
import { Notice, Paged } from '../ui/states.tsx';

const GRACES = {
  'At once': 0,
  'After a day': 86_400,
  'After 30 days': 30 * 86_400,
  'After a year': 365 * 86_400,
};
const KINDS = { server: 'Server key', client: 'Client key', admin: 'Admin key' };

export function NewKey({ kind, secret }: { kind: IssuedKey['kind']; secret: string }): JSX.Element {
  return (
    <Notice tone="good">
      <span>
        <strong>{KINDS[kind]}</strong>, shown only this once: <code>{secret}</code>
      </span>
      <CopyButton text={secret} />
    </Notice>
  );
}

export function Keys(): JSX.Element {
  const { api } = useSession();
  const [kind, setKind] = useState<'server' | 'client'>();
  const [grace, setGrace] = useState(86_400);
  const [issued, setIssued] = useState<IssuedKey>();
  const actions = (['server', 'client'] as const).map((one) => (
    <button key={one} type="button" onClick={() => setKind(one)}>
      Replace {one} key
    </button>
  ));
  return (
    <Card title="Keys" actions={actions}>
      <p class="muted">
        Your backend sends with the server key. The client key is public, and lets your app register itself.
      </p>
      {issued && <NewKey kind={issued.kind} secret={issued.key} />}
      <Paged list={() => api.keys.list()} inputs={[issued?.id]} empty={null}>
        {(keys) => (
          <Table label="Keys in use" columns={['Key', 'Made', 'Works until']}>
            {keys.map((key) => (
              <tr key={key.id}>
                <td>{KINDS[key.kind]}</td>
                <td>{key.createdAt && dateTime(key.createdAt)}</td>
                <td>{key.expiresAt ? dateTime(key.expiresAt) : 'It is replaced'}</td>
              </tr>
            ))}
          </Table>
        )}
      </Paged>
      {kind && (
        <Confirm
          title={`Replace the ${kind} key?`}
          action="Replace"
          onClose={() => setKind(undefined)}
          onConfirm={async () => setIssued(await api.keys.rotate({ kind, grace }))}
        >
          <Field label="The old key stops working">
            <select value={grace} onChange={(event) => setGrace(Number(event.currentTarget.value))}>
              {Object.entries(GRACES).map(([name, seconds]) => (
                <option key={name} value={seconds}>
                  {name}
                </option>
              ))}
            </select>
          </Field>
        </Confirm>
      )}
    </Card>
  );
}
