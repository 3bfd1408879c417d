import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Schedule } from '../../sdk/index.ts';
import { dateTime, plural } from '../format.ts';
import { useAction, useLoad } from '../hooks.ts';
import { go, href, useSession } from '../session.ts';
import { Confirm } from '../ui/forms.tsx';
import { Badge, Card, Screen, Table } from '../ui/layout.tsx';
import { Await, Empty, Failure, Paged } from '../ui/states.tsx';
import { Editor } from './editor.tsx';
import { describeTiming, timingOf } from './timing.ts';

const STATES = {
  active: ['good', 'Active'],
  paused: ['warn', 'Paused'],
  finished: ['neutral', 'Finished'],
  sent: ['good', 'Sent'],
  missed: ['warn', 'Missed'],
  failed: ['bad', 'Failed'],
} as const;

export function nameOf({ name, push }: Schedule): string {
  return name ?? push.notification?.title ?? push.notification?.body ?? 'Unnamed schedule';
}

export function Status({ of }: { of: { status: keyof typeof STATES } }): JSX.Element {
  const [tone, words] = STATES[of.status];
  return <Badge tone={tone}>{words}</Badge>;
}

export function ScheduleDetail({ id }: { id: string }): JSX.Element {
  const { api } = useSession();
  const loaded = useLoad(() => api.schedules.get(id), [id]);
  return <Await loaded={loaded}>{(schedule) => <Detail schedule={schedule} reload={loaded.reload} />}</Await>;
}

function Detail({ schedule, reload }: { schedule: Schedule; reload(): void }): JSX.Element {
  const { api } = useSession();
  const { id, status } = schedule;
  const [deleting, setDeleting] = useState(false);
  const toggle = useAction(() => api.schedules[status === 'paused' ? 'resume' : 'pause'](id).then(reload));
  const lead = (
    <>
      <Status of={schedule} /> {describeTiming(timingOf(schedule))} · {plural(schedule.runs, 'run')} so far
    </>
  );
  const actions = (
    <>
      {status !== 'finished' && (
        <button type="button" onClick={() => toggle.run()}>
          {status === 'paused' ? 'Resume' : 'Pause'}
        </button>
      )}
      <button type="button" onClick={() => setDeleting(true)}>
        Delete
      </button>
    </>
  );
  return (
    <Screen title={nameOf(schedule)} lead={lead} actions={actions}>
      <Failure error={toggle.error} />
      <Editor schedule={schedule} onSaved={reload} />
      <Runs id={id} />
      {deleting && (
        <Confirm
          title="Delete this schedule?"
          action="Delete schedule"
          danger
          onConfirm={() => api.schedules.delete(id).then(() => go('schedules'))}
          onClose={() => setDeleting(false)}
        >
          <p>It will not run again. To stop it only for a while, pause it instead.</p>
        </Confirm>
      )}
    </Screen>
  );
}

function Runs({ id }: { id: string }): JSX.Element {
  const { api } = useSession();
  const empty = <Empty title="No runs yet">Each run will be listed here, with its push.</Empty>;
  return (
    <Card title="Runs">
      <Paged list={() => api.schedules.runs(id, { limit: 25 })} inputs={[id]} empty={empty}>
        {(runs) => (
          <Table label="Runs" columns={['Due', 'Outcome', 'Details']}>
            {runs.map((run) => (
              <tr key={run.at} class="schedule">
                <td>{dateTime(run.at)}</td>
                <td>
                  <Status of={run} />
                </td>
                <td>
                  {run.push ? (
                    <a href={href('pushes', run.push)}>See the push</a>
                  ) : (
                    (run.problem ?? 'Belfry was not running then.')
                  )}
                </td>
              </tr>
            ))}
          </Table>
        )}
      </Paged>
    </Card>
  );
}
