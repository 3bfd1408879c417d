import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { SQSClient } from '@aws-sdk/client-sqs';

export interface Call {
  /** Such as `PutItem` or `SendMessageBatch`. */
  name: string;
  input: any;
}

/** May look, wait, throw before or after `proceed`, or change the answer that it gives. */
export type Interceptor = (call: Call, proceed: (input?: object) => Promise<any>) => Promise<unknown>;

/** Stands between our code and an SDK client's own work. Answers with a function that takes it away. */
export function intercept(client: DynamoDBClient | SQSClient, interceptor: Interceptor) {
  const name = `intercept-${Math.random()}`;
  const stack = (client as DynamoDBClient).middlewareStack;
  stack.add(
    (next, context) => async (args) => {
      const call = { name: `${context.commandName}`.replace('Command', ''), input: args.input };
      let response: unknown;
      const output = await interceptor(call, async (input = args.input) => {
        const result = await next({ ...args, input });
        response = result.response;
        return result.output;
      });
      return { output: output as never, response };
    },
    { step: 'initialize', name },
  );
  return () => void stack.remove(name);
}

/** The calls that a client makes while `action` runs, with their answers. */
export async function recordCalls(client: DynamoDBClient | SQSClient, action: () => Promise<unknown>) {
  const calls: (Call & { output: Record<string, unknown> })[] = [];
  const stop = intercept(client, async (call, proceed) => {
    const entry = { ...call, output: {} };
    calls.push(entry);
    entry.output = await proceed();
    return entry.output;
  });
  await action().finally(stop);
  return calls;
}

/** Fails the first `times` calls that `matches` picks, before they reach the engine or after. */
export function failCalls(
  client: DynamoDBClient | SQSClient,
  matches: (call: Call) => boolean,
  { times = 1, after = false } = {},
) {
  const state = { failed: 0, stop: () => {} };
  state.stop = intercept(client, async (call, proceed) => {
    if (state.failed >= times || !matches(call)) return proceed();
    state.failed++;
    if (after) await proceed();
    throw new Error('An injected fault.');
  });
  return state;
}
