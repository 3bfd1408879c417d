import type { JSX } from 'preact';
import type { Schedule } from '../../sdk/index.ts';
import { dateTime } from '../format.ts';
import { useLoad, useSettled } from '../hooks.ts';
import { useSession } from '../session.ts';
import { Await } from '../ui/states.tsx';
import { recurrenceOf, type Timing, timingChange, timingOf } from './timing.ts';

/** When a new schedule would run with this timing, or `schedule` once it is saved with it. */
export function NextRuns({ timing, schedule }: { timing: Timing; schedule?: Schedule }): JSX.Element {
  const { api, app } = useSession();
  const settled = useSettled(timing);
  const recurrence = recurrenceOf(settled);
  const zone = recurrence.timeZone === 'device' ? app.timeZone : recurrence.timeZone;
  const loaded = useLoad(async () => {
    // A preview counts from now, and a schedule from when its timing was set.
    if (schedule && Object.keys(timingChange(timingOf(schedule), settled)).length === 0)
      return schedule.nextRuns;
    const { runs } = await api.schedules.preview(recurrence);
    const left = (recurrence.times ?? Number.POSITIVE_INFINITY) - (schedule?.runs ?? 0);
    return runs.slice(0, Math.max(left, 0));
  }, [recurrence, schedule]);
  return (
    <div class="next-runs">
      <h3>Next runs, in {zone}</h3>
      <Await loaded={loaded}>
        {(runs) => (
          <ol>
            {schedule?.status === 'paused' ? (
              <li>None while it is paused.</li>
            ) : (
              <>
                {runs.map((run) => (
                  <li key={run}>{dateTime(run, zone)}</li>
                ))}
                {runs.length === 0 && (
                  <li>{schedule?.runs ? 'None: it has made its last run.' : 'None: it would never run.'}</li>
                )}
              </>
            )}
          </ol>
        )}
      </Await>
    </div>
  );
}
