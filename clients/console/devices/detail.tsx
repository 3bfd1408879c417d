import { Fragment, type JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Device } from '../../sdk/index.ts';
import { dateTime, PLATFORM_NAMES } from '../format.ts';
import { useLoad } from '../hooks.ts';
import { Explained } from '../pushes/explained.tsx';
import { titleOf } from '../pushes/table.tsx';
import { go, href, useSession } from '../session.ts';
import { Confirm } from '../ui/forms.tsx';
import { Card, Screen } from '../ui/layout.tsx';
import { Await, Empty, Paged } from '../ui/states.tsx';
import { EditDevice } from './edit.tsx';
import { Inbox } from './inbox.tsx';
import { nameOf } from './search.tsx';
import { Standing, whenKnown } from './table.tsx';

export function DeviceDetail({ id }: { id: string }): JSX.Element {
  const { api } = useSession();
  const [dialog, setDialog] = useState<'edit' | 'delete'>();
  const loaded = useLoad(() => api.devices.get(id), [id]);
  const close = (): void => setDialog(undefined);
  const actions = (
    <>
      <a class="button" href={href('devices')}>
        All devices
      </a>
      {loaded.value && (
        <button type="button" onClick={() => setDialog('delete')}>
          Delete
        </button>
      )}
      {loaded.value && (
        <button type="button" class="primary" onClick={() => setDialog('edit')}>
          Edit
        </button>
      )}
    </>
  );
  return (
    <Screen title={loaded.value ? nameOf(loaded.value) : 'Device'} actions={actions}>
      <Await loaded={loaded}>
        {(device) => (
          <>
            <div class="halves">
              <Details device={device} />
              <div class="stack">
                <RecentPushes device={id} />
                <Preferences device={device} />
              </div>
            </div>
            <Inbox device={id} />
            {dialog === 'edit' && <EditDevice device={device} onSaved={loaded.reload} onClose={close} />}
          </>
        )}
      </Await>
      {dialog === 'delete' && (
        <Confirm
          title="Delete this device?"
          action="Delete device"
          danger
          onConfirm={() => api.devices.delete(id).then(() => go('devices'))}
          onClose={close}
        >
          <p>Its tags and preferences go with it, and it gets no pushes until the app registers again.</p>
        </Confirm>
      )}
    </Screen>
  );
}

function Facts({ facts }: { facts: [string, string | undefined][] }): JSX.Element {
  return (
    <dl class="device-facts">
      {facts.map(([name, value]) => (
        <Fragment key={name}>
          <dt class="muted">{name}</dt>
          <dd>{value || '–'}</dd>
        </Fragment>
      ))}
    </dl>
  );
}

function Details({ device }: { device: Device }): JSX.Element {
  return (
    <Card title="Details" actions={<Standing device={device} />}>
      <Facts
        facts={[
          [
            'Platform',
            [PLATFORM_NAMES[device.platform], device.environment, device.bundleId]
              .filter(Boolean)
              .join(' · '),
          ],
          ['Account', device.account],
          ['Alias', device.alias],
          ['Tags', device.tags.join(', ')],
          ['Language', device.locale],
          ['Time zone', device.timeZone],
          ['Test device', device.test ? 'Yes' : 'No'],
          ['App version', device.appVersion],
          ['System version', device.osVersion],
          ['Registered', whenKnown(device.registeredAt)],
          ['Last seen', whenKnown(device.lastSeenAt)],
          ['Id', device.id],
          ['Token', device.token],
        ]}
      />
    </Card>
  );
}

function Preferences({ device }: { device: Device }): JSX.Element {
  const { api } = useSession();
  const { enabled, quietHours, categories: choices } = device.preferences;
  const categories = useLoad(() => api.categories.list().all(), []);
  return (
    <Card title="Preferences">
      <Await loaded={categories}>
        {(all) => (
          <Facts
            facts={[
              ['Notifications', enabled ? 'On' : 'Off: this person has opted out'],
              ['Quiet hours', quietHours ? `${quietHours.start} to ${quietHours.end}` : 'None'],
              ...all.map(({ id, default: usual }): [string, string] => [
                `Category “${id}”`,
                Object.hasOwn(choices, id) ? onOrOff(choices[id]) : `${onOrOff(usual)}, by default`,
              ]),
            ]}
          />
        )}
      </Await>
    </Card>
  );
}

function onOrOff(on: boolean | undefined): string {
  return on ? 'On' : 'Off';
}

function RecentPushes({ device }: { device: string }): JSX.Element {
  const { api } = useSession();
  return (
    <Card title="Did it get the latest pushes?">
      <Paged
        list={() => api.pushes.list({ limit: 4 })}
        inputs={[]}
        empty={<Empty title="This app has sent no pushes yet" />}
      >
        {(pushes) => (
          <ul class="entries">
            {pushes.map((push) => (
              <li key={push.id}>
                <p class="row spread">
                  <a href={href('pushes', push.id)}>{titleOf(push)}</a>
                  <small class="muted">{dateTime(push.createdAt)}</small>
                </p>
                <Explained push={push} device={device} />
              </li>
            ))}
          </ul>
        )}
      </Paged>
    </Card>
  );
}
