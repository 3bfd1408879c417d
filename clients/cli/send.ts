import { type Command, Option } from 'commander';
import type { PushRequest } from '../sdk/index.ts';
import { connectToApp } from './connection.ts';
import { parseJsonObject, readJsonObject } from './files.ts';
import { list, repeated, wholeNumber } from './flags.ts';
import { follow } from './progress.ts';
import { report } from './status.ts';

const AUDIENCE_FLAGS = ['all', 'device', 'token', 'account', 'alias', 'tag', 'segment', 'to'];

interface SendFlags {
  all?: true;
  device?: string[];
  token?: string[];
  account?: string[];
  alias?: string[];
  tag?: string[];
  segment?: string[];
  to?: string;
  title?: string;
  subtitle?: string;
  body?: string;
  sound?: string;
  badge?: number;
  image?: string;
  link?: string;
  data?: string;
  ttl?: number;
  priority?: string;
  collapseKey?: string;
  dryRun?: true;
  idempotencyKey?: string;
  wait?: true;
}

export function addSend(program: Command): void {
  const audience = (flags: string, description: string) => {
    const option = new Option(flags, description);
    return option.conflicts(AUDIENCE_FLAGS.filter((name) => name !== option.name()));
  };
  program
    .command('send')
    .description('send a push')
    .argument('[file]', 'a request in JSON, or - for standard input; flags override its fields')
    .optionsGroup('Audience (one of):')
    .addOption(audience('--all', 'every device of the app'))
    .addOption(audience('--device <ids>', 'devices by id; repeat it or use commas').argParser(list))
    .addOption(audience('--token <tokens>', 'registered devices by token, likewise').argParser(list))
    .addOption(
      audience('--account <name>', "an account's devices; repeat it for several").argParser(repeated),
    )
    .addOption(audience('--alias <name>', "an alias's devices, likewise").argParser(repeated))
    .addOption(
      audience('--tag <name>', 'devices with this tag; repeat it for any of several').argParser(repeated),
    )
    .addOption(audience('--segment <id>', 'a saved segment, likewise').argParser(repeated))
    .addOption(audience('--to <json>', 'any audience that the API takes'))
    .optionsGroup('Content:')
    .option('--title <text>', "the alert's title")
    .option('--subtitle <text>', 'a line below the title')
    .option('--body <text>', "the alert's text")
    .option('--sound <name>', 'a sound in the app, or "default"')
    .option('--badge <number>', "the number on the app's icon; 0 clears it", wholeNumber)
    .option('--image <url>', 'a picture to show')
    .option('--link <url>', 'what the app should open')
    .option('--data <json>', 'keys for the app; alone, they make a silent push')
    .optionsGroup('Delivery:')
    .option('--ttl <seconds>', 'how long to keep trying (default: a day)', wholeNumber)
    .addOption(new Option('--priority <level>', 'how soon to wake the device').choices(['high', 'normal']))
    .option('--collapse-key <key>', 'replace an earlier push that had this key')
    .option('--dry-run', 'do everything but send')
    .option('--idempotency-key <key>', 'a repeat with the same key sends nothing more')
    .option('--wait', 'show progress until the push ends or has a problem')
    .action(async (file: string | undefined, flags: SendFlags, command: Command) => {
      const request = buildRequest(file === undefined ? {} : await readJsonObject(file), flags);
      const app = connectToApp(command);
      const push = await app.pushes.send(request, { idempotencyKey: flags.idempotencyKey });
      if (flags.wait) console.error(`accepted ${push.id}`);
      report(command, flags.wait ? await follow(app, push.id) : push);
    });
}

/** The API checks the request, so that its rules stand in one place. */
function buildRequest(base: Record<string, unknown>, flags: SendFlags): PushRequest {
  const { title, subtitle, body, sound, badge, image, link, ttl, priority, collapseKey, dryRun } = flags;
  const to = audienceOf(flags) ?? base.to;
  if (!to)
    throw new Error(
      'Say who gets the push: --all, --account, --tag or another audience flag, or "to" in the file.',
    );
  const shown = given({ title, subtitle, body, sound, badge, image, url: link });
  const notification =
    Object.keys(shown).length > 0 ? { ...(base.notification as object | undefined), ...shown } : undefined;
  const data = flags.data === undefined ? undefined : parseJsonObject(flags.data, '--data');
  return { ...base, ...given({ to, notification, data, ttl, priority, collapseKey, dryRun }) } as PushRequest;
}

function audienceOf({ all, device, token, account, alias, tag, segment, to }: SendFlags): object | undefined {
  if (all) return { all };
  if (device) return { devices: device };
  if (token) return { tokens: token };
  if (account) return { accounts: account };
  if (alias) return { aliases: alias };
  const groups = tag?.map((name) => ({ tag: name })) ?? segment?.map((id) => ({ segment: id }));
  if (groups) return groups.length > 1 ? { or: groups } : groups[0];
  return to === undefined ? undefined : parseJsonObject(to, '--to');
}

function given(values: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined));
}
