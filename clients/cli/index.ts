import { Command } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { addApps } from './apps.ts';
import { addBridge } from './bridge.ts';
import { addConnectionFlags } from './connection.ts';
import { addCredentials } from './credentials.ts';
import { addDemo } from './demo.ts';
import { addDevices } from './devices.ts';
import { addExplain } from './explain.ts';
import { addLocal } from './local.ts';
import { printError } from './output.ts';
import { addSchedules } from './schedules.ts';
import { addCancel, addSend } from './send.ts';
import type { StartLocal } from './stack.ts';
import { addStatus } from './status.ts';

/** Runs one command. `argv` is as in `process.argv`, and a failure sets the exit code. */
export async function runCli(argv: string[], startLocal: StartLocal): Promise<void> {
  const program = new Command('belfry')
    .description('Push notifications from your own AWS account, or your laptop.')
    .version(manifest.version)
    .configureHelp({ showGlobalOptions: true });
  addConnectionFlags(program);
  addDemo(program, startLocal);
  addLocal(program, startLocal);
  addApps(program);
  addCredentials(program);
  addDevices(program);
  addSend(program);
  addStatus(program);
  addExplain(program);
  addCancel(program);
  addSchedules(program);
  addBridge(program);

  try {
    await program.parseAsync(argv);
  } catch (error) {
    printError(program, error);
    process.exitCode = 1;
  }
}
