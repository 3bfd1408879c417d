import { randomBytes } from 'node:crypto';
import type { Command } from 'commander';
import { BelfryClient } from '../sdk/index.ts';
import { count } from './output.ts';
import { follow } from './progress.ts';
import type { StartLocal } from './stack.ts';
import { report } from './status.ts';

const DEVICES = 1000;
/** One device in this many has lost the app. */
const DEAD_EVERY = 40;

export function addDemo(program: Command, startLocal: StartLocal): void {
  program
    .command('demo')
    .description(`broadcast to ${count(DEVICES)} simulated iPhones, keeping nothing`)
    .action(async (_flags: object, command: Command) => {
      let received = 0;
      console.error('Starting Belfry in memory, with a simulator in place of Apple.');
      const stack = await startLocal({ port: 0, onNotification: () => received++ });
      try {
        if (!stack.demo) throw new Error('Local mode started without its demo app.');
        const app = new BelfryClient({ url: stack.url, key: stack.demo.serverKey }).app(stack.demo.app);

        console.error(`Registering ${count(DEVICES)} devices, ${DEVICES / DEAD_EVERY} with dead tokens.`);
        const { items } = await app.devices.registerMany(
          Array.from({ length: DEVICES }, (_, index) => ({
            platform: 'apns',
            token: (index % DEAD_EVERY === 0 ? 'dead' : '00fc') + randomBytes(30).toString('hex'),
          })),
        );
        const refused = items.find((item) => 'error' in item);
        if (refused) throw new Error(`A device was refused: ${JSON.stringify(refused)}`);

        console.error('Broadcasting.');
        const { id } = await app.pushes.send({
          to: { all: true },
          notification: { title: 'Hello', body: 'from Belfry' },
        });
        report(command, await follow(app, id));
        console.error(`The simulator accepted ${count(received)}. To send your own, run "belfry local".`);
      } finally {
        await stack.close();
      }
    });
}
