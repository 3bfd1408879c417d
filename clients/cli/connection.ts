import { type Command, Option } from 'commander';
import { type AppClient, BelfryClient } from '../sdk/index.ts';

export const DEFAULT_PORT = 8700;

export interface Connection {
  url: string;
  key?: string;
  app?: string;
  json?: boolean;
}

/** The flags that every command shares. They may stand before or after its name. */
export function addConnectionFlags(program: Command): void {
  program
    .addOption(
      new Option('--url <url>', 'the API').env('BELFRY_URL').default(`http://127.0.0.1:${DEFAULT_PORT}`),
    )
    .addOption(new Option('--key <key>', 'an admin or server key').env('BELFRY_KEY'))
    .addOption(new Option('--app <id>', 'the app to act on').env('BELFRY_APP'))
    .option('--json', 'print the result as JSON');
}

export function connect(command: Command): BelfryClient {
  const { url, key } = command.optsWithGlobals<Connection>();
  if (!key) throw new Error('No key. Set BELFRY_KEY or pass --key; "belfry local" prints its keys.');
  return new BelfryClient({ url, key });
}

export function appId(command: Command, given?: string): string {
  const id = given ?? command.optsWithGlobals<Connection>().app;
  if (!id) throw new Error('No app. Set BELFRY_APP or pass --app; "belfry apps list" shows them.');
  return id;
}

export function connectToApp(command: Command): AppClient {
  return connect(command).app(appId(command));
}
