import { type Command, InvalidArgumentError } from 'commander';
import type { Schedule, ScheduleRequest } from '../sdk/index.ts';
import { connectToApp } from './connection.ts';
import { readJsonObject } from './files.ts';
import { given, wholeNumber } from './flags.ts';
import { fields, print, table } from './output.ts';
import { addPushFlags, buildPush, type PushFlags } from './push-flags.ts';
import { addRecurrenceFlags, describeRule, type Recurrence, withRecurrence } from './recurrence-flags.ts';

const RECENT_RUNS = 20;
const CLEARABLE: Record<string, string> = {
  name: 'name',
  'time-zone': 'timeZone',
  'start-at': 'startAt',
  'end-at': 'endAt',
  times: 'times',
};

type Flags = PushFlags & Recurrence & { name?: string; clear?: Record<string, null> };

export function addSchedules(program: Command): void {
  const schedules = program.command('schedules').description('manage recurring pushes');
  const about = (name: string, description: string) =>
    schedules.command(name).description(description).argument('<id>', "the schedule's id");

  addDefinition(schedules.command('create').description('create a schedule')).action(create);

  schedules
    .command('list')
    .description('list the schedules')
    .action(async (_flags: object, command: Command) => {
      const items = await connectToApp(command).schedules.list().all();
      const rows = items.map((one) => [one.id, one.name, one.status, describeRule(one), one.nextRuns[0]]);
      const header = ['SCHEDULE', 'NAME', 'STATUS', 'RULE', 'NEXT RUN'];
      print(command, { items }, rows.length > 0 ? table([header, ...rows]) : 'No schedules yet.');
    });

  for (const [name, method, description] of [
    ['show', 'get', 'show a schedule and its next runs'],
    ['pause', 'pause', 'pause a schedule'],
    ['resume', 'resume', 'resume a schedule, from now'],
  ] as const) {
    about(name, description).action(async (id: string, _flags: object, command: Command) =>
      show(command, await connectToApp(command).schedules[method](id)),
    );
  }

  const changing = about('change', 'change a schedule; what is not given stays as it is');
  addDefinition(
    changing.option(
      '--clear <field>',
      `one of ${Object.keys(CLEARABLE).join(', ')}; repeat it for several`,
      cleared,
    ),
  ).action(change);

  about('delete', 'delete a schedule').action(async (id: string, _flags: object, command: Command) => {
    await connectToApp(command).schedules.delete(id);
    print(command, { id, deleted: true }, `Deleted ${id}.`);
  });

  about('runs', "list a schedule's latest runs")
    .option('--limit <number>', 'how many', wholeNumber, RECENT_RUNS)
    .action(async (id: string, { limit }: { limit: number }, command: Command) => {
      const page = await connectToApp(command).schedules.runs(id, { limit }).page();
      const rows = page.items.map(({ at, status, push, problem }) => [at, status, push ?? problem]);
      print(command, page, rows.length > 0 ? table([['AT', 'STATUS', 'PUSH'], ...rows]) : 'No runs yet.');
    });

  const preview = schedules
    .command('preview')
    .description('show when a schedule would run, without creating it')
    .option('--count <number>', 'how many runs (default: 5)', wholeNumber);
  addRecurrenceFlags(preview).action(async (flags: Recurrence & { count?: number }, command: Command) => {
    const answer = await connectToApp(command).schedules.preview(flags);
    print(command, answer, answer.runs.join('\n') || 'It would never run.');
  });
}

function addDefinition(command: Command): Command {
  command
    .argument('[file]', 'a schedule in JSON, or - for standard input; flags override its fields')
    .option('--name <name>', 'a name for people');
  return addPushFlags(addRecurrenceFlags(command));
}

async function readDefinition(file: string | undefined, flags: Flags): Promise<Partial<ScheduleRequest>> {
  const base = file === undefined ? {} : await readJsonObject(file);
  return withRecurrence({ ...base, ...flags.clear, ...given({ name: flags.name }) }, flags);
}

async function create(file: string | undefined, flags: Flags, command: Command): Promise<void> {
  const definition = await readDefinition(file, flags);
  const request = { ...definition, push: buildPush(definition.push ?? {}, flags) } as ScheduleRequest;
  show(command, await connectToApp(command).schedules.create(request));
}

async function change(id: string, file: string | undefined, flags: Flags, command: Command): Promise<void> {
  const { schedules } = connectToApp(command);
  const definition = await readDefinition(file, flags);
  // The API replaces a push whole, so the flags are laid over the present one.
  const present = definition.push ?? (await schedules.get(id)).push;
  const push = buildPush(present, flags) as ScheduleRequest['push'];
  const wanted = JSON.stringify(push) === JSON.stringify(present) ? definition : { ...definition, push };
  if (Object.keys(wanted).length === 0) console.error('Nothing was changed.');
  show(command, await schedules.update(id, wanted));
}

function cleared(flag: string, earlier: Record<string, null> = {}): Record<string, null> {
  if (!Object.hasOwn(CLEARABLE, flag)) {
    throw new InvalidArgumentError(`It must be one of ${Object.keys(CLEARABLE).join(', ')}.`);
  }
  return { ...earlier, [CLEARABLE[flag] as string]: null };
}

function show(command: Command, schedule: Schedule): void {
  const { id, name, status, timeZone, startAt, endAt, runs, times, nextRuns, push } = schedule;
  const text = fields({
    schedule: id,
    name,
    status,
    rule: describeRule(schedule),
    'time zone': timeZone,
    start: startAt,
    end: endAt,
    runs: times ? `${runs} of ${times}` : runs,
    next: nextRuns.join(', ') || undefined,
    push: JSON.stringify(push),
  });
  print(command, schedule, text);
}
