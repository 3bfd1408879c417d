import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { BelfryClient, CreatedApp } from '../../sdk/index.ts';
import { useAction } from '../hooks.ts';
import { Form, TextField } from '../ui/forms.tsx';
import { Card, Screen } from '../ui/layout.tsx';
import { Empty, Failure, Paged } from '../ui/states.tsx';
import { NewKey } from './keys.tsx';

export function Apps({ client }: { client: BelfryClient }): JSX.Element {
  const [name, setName] = useState('');
  const [created, setCreated] = useState<CreatedApp>();
  const id = name
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .match(/[a-z0-9]+/g)
    ?.join('-')
    .slice(0, 63);
  const create = useAction(async () => {
    const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
    setCreated(await client.apps.create({ id: id ?? `app-${Date.now().toString(36)}`, name, timeZone }));
    setName('');
  });
  return (
    <Screen title="Apps" lead="Each app has its own devices, credentials and keys.">
      <Paged
        list={() => client.apps.list()}
        inputs={[created?.id]}
        empty={
          <Card>
            <Empty title="No apps yet">Create your first one below.</Empty>
          </Card>
        }
      >
        {(apps) => (
          <div class="tiles">
            {apps.map((app) => (
              <a key={app.id} class="card tile" href={`#/${app.id}`}>
                <strong>{app.name}</strong>
                <span class="muted">
                  {app.id} · {app.timeZone}
                </span>
              </a>
            ))}
          </div>
        )}
      </Paged>
      {created && (
        <Card
          title={`${created.name} is ready`}
          actions={
            <a class="button primary" href={`#/${created.id}/settings`}>
              Add credentials
            </a>
          }
        >
          <NewKey kind="server" secret={created.keys.server} />
          <NewKey kind="client" secret={created.keys.client} />
        </Card>
      )}
      <Card title="New app">
        <Form onSubmit={create.run}>
          <TextField
            label="Name"
            required
            value={name}
            onChange={setName}
            hint={id && `Its id will be ${id}.`}
          />
          <Failure error={create.error} />
          <div class="row">
            <button type="submit" class="primary" disabled={create.busy}>
              Create app
            </button>
          </div>
        </Form>
      </Card>
    </Screen>
  );
}
