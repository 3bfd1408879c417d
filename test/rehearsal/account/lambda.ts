import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import { REGION } from './template.ts';

/** Runs a function's asset in a process that has the template's variables, Lambda's own, and `outside`. */
export function startFunction(lambda, { assembly, outside, logs, clock }) {
  const { id, Arn, Code, Handler, Runtime, MemorySize, Timeout, Environment } = lambda;
  if (Runtime !== `nodejs${Number.parseInt(process.versions.node, 10)}.x`) {
    throw new Error(`${id} runs on ${Runtime}, and the rehearsal on Node ${process.versions.node}.`);
  }
  if (Object.entries(Environment.Variables).flat().join('').length > 4096) {
    throw new Error(`The variables of ${id} are over Lambda's 4 KB.`);
  }
  const child = fork(new URL('runtime.ts', import.meta.url), {
    cwd: join(assembly, `asset.${Code.S3Key.replace('.zip', '')}`),
    execArgv: [`--max-old-space-size=${MemorySize}`],
    silent: true,
    env: {
      ...Environment.Variables,
      ...outside,
      _HANDLER: Handler,
      AWS_REGION: REGION,
      AWS_ACCESS_KEY_ID: id,
      AWS_SECRET_ACCESS_KEY: 'rehearsal',
      AWS_EC2_METADATA_DISABLED: 'true',
      AWS_LAMBDA_FUNCTION_NAME: id,
      AWS_LAMBDA_FUNCTION_MEMORY_SIZE: `${MemorySize}`,
    },
  });
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => logs.push(`${text}`));
  const closed = new Promise((resolve) => child.on('close', resolve));

  async function run(event) {
    const context = { awsRequestId: randomUUID(), functionName: id, invokedFunctionArn: Arn };
    child.send({ event, context, deadline: Date.now() + Timeout * 1000, ahead: clock.ahead });
    const [{ result, error }] = await Promise.race([
      once(child, 'message', { signal: AbortSignal.timeout(Timeout * 1000) }).catch((error) => [{ error }]),
      closed.then((code) => [{ error: `Its process exited with ${code}.` }]),
    ]);
    if (error) throw new Error(`${id} failed: ${error}`);
    return result;
  }

  // An execution environment serves one invocation at a time, and its loading is not counted against the first.
  let turn = Promise.race([once(child, 'message'), closed]);
  return {
    invoke(event) {
      const invocation = turn.then(() => run(event));
      turn = invocation.catch(() => {});
      return invocation;
    },
    async close() {
      child.kill();
      await closed;
    },
  };
}
