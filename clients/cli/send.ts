import { type Command, Option } from 'commander';
import { connectToApp } from './connection.ts';
import { readJsonObject } from './files.ts';
import { given } from './flags.ts';
import { follow } from './progress.ts';
import { addPushFlags, buildPush, type PushFlags } from './push-flags.ts';
import { report } from './status.ts';

interface SendFlags extends PushFlags {
  at?: string;
  localTime?: string;
  ifPast?: string;
  idempotencyKey?: string;
  wait?: true;
}

export function addSend(program: Command): void {
  const send = program
    .command('send')
    .description('send a push')
    .argument('[file]', 'a request in JSON, or - for standard input; flags override its fields');
  addPushFlags(send)
    .option('--idempotency-key <key>', 'a repeat with the same key sends nothing more')
    .option('--wait', 'show progress until the push ends or has a problem')
    .optionsGroup('Time (default: now):')
    .addOption(new Option('--at <instant>', 'such as 2027-01-05T09:00:00+01:00').conflicts('localTime'))
    .option('--local-time <time>', "on each device's own clock, such as 2027-01-05T09:00")
    .addOption(
      new Option('--if-past <action>', 'where --local-time has passed').choices(['send', 'skip', 'nextDay']),
    )
    .action(async (file: string | undefined, flags: SendFlags, command: Command) => {
      const { at, localTime, ifPast, idempotencyKey } = flags;
      const push = buildPush(file === undefined ? {} : await readJsonObject(file), flags);
      const request = { ...push, ...given({ sendAt: at, localTime, ifPast }) };
      const app = connectToApp(command);
      const accepted = await app.pushes.send(request, { idempotencyKey });
      if (flags.wait) console.error(`accepted ${accepted.id}`);
      report(command, flags.wait ? await follow(app, accepted.id) : accepted);
    });
}

export function addCancel(program: Command): void {
  program
    .command('cancel')
    .description('stop whatever of a push has not left yet')
    .argument('<push>', "the push's id")
    .action(async (id: string, _flags: object, command: Command) => {
      const push = await connectToApp(command).pushes.cancel(id);
      report(command, push);
      if (push.status === 'done' || push.status === 'failed') console.error('It had already ended.');
    });
}
