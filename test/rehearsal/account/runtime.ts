// One Lambda execution environment: loads the handler, then answers each invocation that its parent sends.
import { pathToFileURL } from 'node:url';

const realNow = Date.now;
let clockAhead = 0;
Date.now = () => realNow() + clockAhead;

const [file, exported] = process.env._HANDLER.split('.');
const handler = (await import(pathToFileURL(`${file}.mjs`).href))[exported];

process.on('disconnect', () => process.exit());
process.on('message', async ({ event, context, deadline, ahead }) => {
  clockAhead = ahead;
  try {
    const result = await handler(event, { ...context, getRemainingTimeInMillis: () => deadline - realNow() });
    process.send({ result });
  } catch (error) {
    process.send({ error: error.stack });
  }
});
process.send('loaded');
