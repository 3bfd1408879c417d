/** One instance of a deliverer. Like Lambda, it is given an event only when it has finished the last. */
import type { SQSBatchResponse } from 'aws-lambda';
import { connect, type Engines } from '../../../infra/local/engines.ts';
import { startFunctions } from '../../../infra/local/lambda.ts';
import { type LocalSettings, localServices } from '../../../infra/local/services.ts';
import type { FunctionName } from '../../../infra/topology.ts';
import { timed } from './race.ts';
import { serve } from './worker.ts';

export type Setup = { name: FunctionName; engines: Omit<Engines, 'close'>; settings: LocalSettings };
/** The events are JSON, since Lambda's runtime has to parse them too. */
export type Order = { count: number; events: string[] };

await serve(async ({ name, engines, settings }: Setup) => {
  const { invoke } = startFunctions(localServices(engines, connect(engines), settings));
  return ({ count, events }: Order) =>
    timed(count, async () => {
      for (const event of events) {
        const { batchItemFailures } = (await invoke(name, JSON.parse(event))) as SQSBatchResponse;
        if (batchItemFailures.length > 0) throw new Error('A batch failed.');
      }
    });
});
