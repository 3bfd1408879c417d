import { randomBytes } from 'node:crypto';
import { isAdminKey } from '../../lib/apps/admin-keys.ts';
import { mintKey } from '../../lib/apps/keyring.ts';
import { SECOND } from '../../lib/runtime/time.ts';
import { DataDirectory } from './data-directory.ts';
import { type DemoApp, demoApp } from './demo-app.ts';
import { connect, startEngines } from './engines.ts';
import { startGateway } from './gateway.ts';
import { createHttpApi } from './http-api.ts';
import { startFunctions } from './lambda.ts';
import { startPollers } from './pollers.ts';
import { localServices } from './services.ts';
import { withSimulatorRoutes } from './simulator-route.ts';
import { type ApnsRequest, type ApnsSimulator, startApnsSimulator } from './simulators/apns.ts';
import { startSweeper } from './sweeper.ts';
import { startTicks } from './ticks.ts';

const DEFAULT_PORT = 8700;
/** Enough to see a small broadcast whole, in 4 MB at most. */
const NOTIFICATIONS_KEPT = 1000;

export interface LocalOptions {
  /** 0 takes a free one. */
  port?: number | undefined;
  /** Without a directory, everything is in memory. */
  data?: string | undefined;
  /** Used in place of the key in the data directory, and not kept. */
  adminKey?: string | undefined;
  /** Deliver to the real providers. */
  live?: boolean | undefined;
  apnsUrl?: string | undefined;
  /** In seconds. */
  maxRetryDelay?: number | undefined;
  /** Called for each notification that a simulator accepts. */
  onNotification?:
    | ((notification: { platform: 'apns'; token: string; payload: unknown }) => void)
    | undefined;
}

export interface Local {
  url: string;
  adminKey: string;
  demo?: DemoApp | undefined;
  simulators: { apns?: ApnsSimulator | undefined };
  /** Lets the work under way finish, then ends every part. */
  close(): Promise<void>;
}

interface Part {
  close(): unknown;
}

/** Runs the whole topology in this process. The port opens last, when all is ready. */
export async function startLocal(options: LocalOptions = {}): Promise<Local> {
  checkOptions(options);
  const parts: Part[] = [];
  const own = <T extends Part>(part: T): T => {
    parts.push(part);
    return part;
  };
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => (closing ??= closeInReverse(parts));
  try {
    return { ...(await assemble(options, own)), close };
  } catch (error) {
    await close();
    throw error;
  }
}

async function assemble(
  options: LocalOptions,
  own: <T extends Part>(part: T) => T,
): Promise<Omit<Local, 'close'>> {
  const { port = DEFAULT_PORT, data, live, apnsUrl, maxRetryDelay, onNotification } = options;
  const directory = await DataDirectory.open(data);
  // The table locks the directory, so it comes before any file is written.
  const engines = own(await startEngines({ data }));
  const adminKey =
    options.adminKey ??
    (await directory.keep('admin-key', () => mintKey('admin', undefined, Date.now()).key));
  const vaultSecret = await directory.keep('vault-secret', () => randomBytes(32).toString('hex'));

  const onReceive = ({ token, payload }: ApnsRequest) =>
    onNotification?.({ platform: 'apns', token, payload });
  const apns =
    live || apnsUrl ? undefined : own(await startApnsSimulator({ keep: NOTIFICATIONS_KEPT, onReceive }));

  const { dynamo, sqs } = connect(engines);
  for (const client of [dynamo, sqs]) own({ close: () => client.destroy() });
  const services = localServices(
    engines,
    { dynamo, sqs },
    {
      adminKey,
      vaultSecret,
      apnsUrl: apns?.url ?? apnsUrl,
      trust: apns?.certificate,
      maxRetryDelay: maxRetryDelay && maxRetryDelay * SECOND,
    },
  );
  const { log, settings } = services;
  if (!(await isAdminKey(services, adminKey))) {
    log.warn(
      'The admin key of this start has been rotated out. Use its successor, or set one with --admin-key.',
    );
  }

  const { invoke } = own(startFunctions(services));
  const api = createHttpApi(invoke);
  const demo = apns && (await demoApp(api, services, directory));
  own(startPollers({ sqs, queueUrls: engines.queueUrls, invoke, log, settings }));
  own(startTicks(invoke));
  own(startSweeper(dynamo, engines.tableName, log));
  const { url } = own(await startGateway(withSimulatorRoutes(api, { services, invoke, apns }), port));
  return { url, adminKey, demo, simulators: { apns } };
}

function checkOptions({ live, apnsUrl, adminKey }: LocalOptions): void {
  if (live && apnsUrl) throw new Error('--live delivers to Apple and --apns-url elsewhere. Give only one.');
  if (apnsUrl !== undefined && !(URL.canParse(apnsUrl) && new URL(apnsUrl).protocol === 'https:')) {
    throw new Error('--apns-url must be an https URL, such as https://127.0.0.1:2197.');
  }
  if (adminKey !== undefined && !/^[!-~]+$/.test(adminKey)) {
    throw new Error('--admin-key must be one or more ASCII characters, without spaces.');
  }
}

async function closeInReverse(parts: Part[]): Promise<void> {
  try {
    await parts.pop()?.close();
  } finally {
    if (parts.length > 0) await closeInReverse(parts);
  }
}
