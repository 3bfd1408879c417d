import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Push } from '../../sdk/index.ts';
import { DeviceSearch, nameOf, type Search } from '../devices/search.tsx';
import { count, dateTime, PLATFORM_NAMES, plural } from '../format.ts';
import { useLoad } from '../hooks.ts';
import { href, useSession } from '../session.ts';
import { Confirm } from '../ui/forms.tsx';
import { Card, Screen } from '../ui/layout.tsx';
import { Await, Empty, Notice, Paged } from '../ui/states.tsx';
import { Explained } from './explained.tsx';
import { Funnel, Platforms, Reasons } from './figures.tsx';
import { isUnderWay, Status, titleOf } from './table.tsx';

const SENDING_POLL_MS = 1000;
/** A scheduled push may start, and a finished one still gathers receipts. */
const RESTING_POLL_MS = 10_000;

export function PushDetail({ id }: { id: string }): JSX.Element {
  const { api } = useSession();
  const [canceling, setCanceling] = useState(false);
  const loaded = useLoad(
    () => api.pushes.get(id),
    [id],
    ({ status }) => (status === 'sending' ? SENDING_POLL_MS : RESTING_POLL_MS),
  );
  const { value } = loaded;
  const actions = (
    <>
      <a class="button" href={href('pushes')}>
        All pushes
      </a>
      {value && isUnderWay(value) && (
        <button type="button" class="danger" onClick={() => setCanceling(true)}>
          Cancel push
        </button>
      )}
    </>
  );
  return (
    <Screen
      title={value ? titleOf(value) : 'Push'}
      lead={value?.notification?.title && value.notification.body}
      actions={actions}
    >
      <Await loaded={loaded}>
        {(push) => (
          <>
            {push.problem && <Notice tone="bad">{push.problem}</Notice>}
            <Progress push={push} />
            {push.counts.targeted > 0 && (
              <div class="halves">
                <Funnel push={push} />
                <Reasons push={push} />
              </div>
            )}
            <Platforms push={push} />
            <WhyNot push={push} />
          </>
        )}
      </Await>
      {canceling && (
        <Confirm
          title="Cancel this push?"
          action="Stop sending"
          danger
          onConfirm={() => api.pushes.cancel(id).then(loaded.reload)}
          onClose={() => setCanceling(false)}
        >
          <p>Devices that are still waiting will not get it. What has been sent cannot be taken back.</p>
        </Confirm>
      )}
    </Screen>
  );
}

function Progress({ push }: { push: Push }): JSX.Element {
  const { targeted, pending, sent } = push.counts;
  const times = [
    `Created ${dateTime(push.createdAt)}`,
    push.sendAt && `due ${dateTime(push.sendAt)}`,
    push.localTime && `due ${push.localTime.replace('T', ' at ')} in each device's own time`,
    push.finishedAt && `finished ${dateTime(push.finishedAt)}`,
  ];
  const withoutDevices = isUnderWay(push) ? 'No devices have been looked up yet' : 'It went to no device';
  return (
    <Card>
      <div class="row spread" role="status">
        <strong>
          {targeted > 0 ? `Sent to ${count(sent)} of ${plural(targeted, 'device')}` : withoutDevices}
          {pending > 0 && `, with ${count(pending)} waiting`}
        </strong>
        <Status push={push} />
      </div>
      {targeted > 0 && (
        <progress class="bar" aria-label="Devices dealt with" max={targeted} value={targeted - pending} />
      )}
      <small class="muted">
        {times.filter(Boolean).join(' · ')}
        {push.schedule && (
          <>
            {' '}
            · <a href={href('schedules', push.schedule)}>See its schedule</a>
          </>
        )}
      </small>
    </Card>
  );
}

function WhyNot({ push }: { push: Push }): JSX.Element {
  const { api } = useSession();
  const [search, setSearch] = useState<Search>();
  const empty = (
    <Empty title="No such device">
      Check the spelling. A phone that has never registered gets no pushes.
    </Empty>
  );
  return (
    <Card title="Why didn't this phone get it?">
      <DeviceSearch onSearch={setSearch} />
      {search && (
        <Paged list={() => api.devices.list({ ...search, limit: 5 })} inputs={[search]} empty={empty}>
          {(devices) => (
            <ul class="entries">
              {devices.map((device) => (
                <li key={device.id}>
                  <p>
                    <a href={href('devices', device.id)}>{nameOf(device)}</a>{' '}
                    <small class="muted">{PLATFORM_NAMES[device.platform]}</small>
                  </p>
                  <Explained push={push} device={device.id} />
                </li>
              ))}
            </ul>
          )}
        </Paged>
      )}
    </Card>
  );
}
