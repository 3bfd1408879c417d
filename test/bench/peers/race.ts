import { median, type Row, whole } from '../report.ts';

/** One timed run. */
export interface Lap {
  perSecond: number;
  /** Microseconds of CPU for each request, of all the sender's threads. */
  cpu?: number;
}

/** Sends `count` requests, and throws unless every one was accepted. */
export type Contender = (count: number) => Promise<Lap>;

const ROUNDS = 5;

export async function timed(count: number, work: () => Promise<unknown>): Promise<Lap> {
  const [startedAt, before] = [performance.now(), process.cpuUsage()];
  await work();
  const { user, system } = process.cpuUsage(before);
  return { perSecond: (count * 1000) / (performance.now() - startedAt), cpu: (user + system) / count };
}

/** Calls `send` for each of `items`, with `inFlight` calls open at a time. */
export async function sendLoop<T>(items: T[], inFlight: number, send: (item: T) => Promise<unknown>) {
  let next = 0;
  const lane = async () => {
    while (next < items.length) await send(items[next++] as T);
  };
  await Promise.all(Array.from({ length: inFlight }, lane));
}

/** The contenders take turns, so that a noisy spell falls on all. Each one's first lap is a warm-up. */
export async function race<Name extends string>(contenders: Record<Name, Contender>, count: number) {
  const entries = Object.entries<Contender>(contenders).map(([name, run]) => ({
    name,
    run,
    laps: [] as Lap[],
  }));
  for (let round = 0; round <= ROUNDS; round++) {
    for (const { run, laps } of entries) laps.push(await run(count));
  }
  return Object.fromEntries(entries.map(({ name, laps }) => [name, medianOf(laps.slice(1))])) as Record<
    Name,
    Lap
  >;
}

/** The setting at which a peer is fastest, by the better of two laps at each. That warms it up, so `ours` gets as many. */
export async function bestOf<Setting>(
  settings: Setting[],
  at: (setting: Setting) => Contender,
  count: number,
  ours?: Contender,
) {
  let best = { setting: settings[0] as Setting, perSecond: 0 };
  for (const setting of [...settings, ...settings]) {
    const { perSecond } = await at(setting)(count);
    if (perSecond > best.perSecond) best = { setting, perSecond };
    await ours?.(count);
  }
  return best.setting;
}

function medianOf(laps: Lap[]): Lap {
  const cpus = laps.flatMap(({ cpu }) => cpu ?? []);
  const perSecond = median(laps.map((lap) => lap.perSecond));
  return cpus.length > 0 ? { perSecond, cpu: median(cpus) } : { perSecond };
}

export function rateRow(measure: string, { perSecond, cpu }: Lap, ...notes: string[]): Row {
  const note = [...(cpu ? [`${cpu.toFixed(1)} µs of CPU each`] : []), ...notes].join('; ');
  return { measure, result: `${whole(perSecond)} a second`, note };
}

export function ratioRow(measure: string, ours: Lap, theirs: Lap, least?: number): Row {
  const ratio = ours.perSecond / theirs.perSecond;
  // Rounded down, so that a miss never reads as the target.
  const result = `${(Math.floor(ratio * 100) / 100).toFixed(2)} times`;
  return { measure, result, ...(least && { target: `${least} or more`, met: ratio >= least }) };
}
