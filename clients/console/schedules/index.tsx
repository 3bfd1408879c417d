import type { JSX } from 'preact';
import { dateTime } from '../format.ts';
import { href, useSession } from '../session.ts';
import { Card, Screen, Table } from '../ui/layout.tsx';
import { Empty, Paged } from '../ui/states.tsx';
import { nameOf, Status } from './detail.tsx';
import { describeTiming, timingOf } from './timing.ts';

export { ScheduleDetail } from './detail.tsx';

export function Schedules(): JSX.Element {
  const { api } = useSession();
  const create = (
    <a class="button primary" href={href('compose', 'recurring')}>
      New schedule
    </a>
  );
  const empty = (
    <Empty title="No schedules yet">Write a push once, and have it sent every day, week or month.</Empty>
  );
  return (
    <Screen title="Schedules" lead="Pushes that repeat. Next runs are on your own clock." actions={create}>
      <Card>
        <Paged list={() => api.schedules.list({ limit: 25 })} inputs={[]} empty={empty}>
          {(schedules) => (
            <Table label="Schedules" columns={['Name', 'Status', 'Next run']}>
              {schedules.map((schedule) => (
                <tr key={schedule.id} class="schedule">
                  <td class="wrap">
                    <a href={href('schedules', schedule.id)}>{nameOf(schedule)}</a>
                    <small class="muted">{describeTiming(timingOf(schedule))}</small>
                  </td>
                  <td>
                    <Status of={schedule} />
                  </td>
                  <td>
                    {schedule.status === 'active' && schedule.nextRuns[0]
                      ? dateTime(schedule.nextRuns[0])
                      : '–'}
                  </td>
                </tr>
              ))}
            </Table>
          )}
        </Paged>
      </Card>
    </Screen>
  );
}
