import { entryPartition, positionOf } from '../../../lib/inbox/items.ts';
import { type Push, pushKey } from '../../../lib/pushes/push.ts';
import { recordCalls } from '../../support/calls.ts';
import { ADMIN_KEY } from '../../support/services.ts';
import { type Stack, startStack } from '../../support/stack.ts';
import type { Row } from '../report.ts';

export const name = 'inbox';

const PAGE = 20;
const ROUNDS = 15;

/** One message is really sent. The others are copies of its items, a millisecond apart. */
async function fillInbox(stack: Stack, app: string, messages: number): Promise<string> {
  const { table } = stack.services;
  const post = async (path: string, body: object) =>
    (await stack.call('POST', `/v1/apps${path}`, body, { key: ADMIN_KEY })).body.id;
  await post('', { id: app });
  const device = await post(`/${app}/devices`, { platform: 'apns', token: 'a0'.repeat(32) });
  const inbox = { contentType: 'text', content: 'Your order has shipped.', title: 'Order' };
  const sent = await post(`/${app}/pushes`, { to: { devices: [device] }, inbox });
  await stack.drain();
  const push = (await table.get<Push>(pushKey(app, sent))) as Push;
  const [entry] = await table.query<{ pk: string }>({ partition: entryPartition(app, device) });
  const { request, expires } = push;
  const copies = Array.from({ length: messages - 1 }, (_, n) => {
    const copy = { id: `${n}`.padStart(32, '0'), startAt: push.startAt + n + 1 };
    return [
      { ...pushKey(app, copy.id), ...copy, request, expires },
      { pk: '', ...entry, sk: positionOf(copy), push: copy.id },
    ];
  });
  await table.putMany(copies.flat());
  return `/v1/apps/${app}/devices/${device}/inbox?limit=${PAGE}`;
}

async function measurePage(stack: Stack, path: string): Promise<{ items: number; time: number }> {
  const read = async () => {
    const { body } = await stack.call('GET', path);
    if (body.items?.length !== PAGE) throw new Error(`Not a full page: ${JSON.stringify(body)}`);
  };
  // The app and the messages are cached for a second.
  await new Promise((resolve) => setTimeout(resolve, 1100));
  let items = 0;
  for (const { input, output } of await recordCalls(stack.dynamo, read)) {
    const batches = Object.values<{ Keys: unknown[] }>(input.RequestItems ?? {});
    items += Number(output.ScannedCount ?? batches[0]?.Keys.length ?? 1);
  }
  const times: number[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    const start = performance.now();
    await read();
    times.push(performance.now() - start);
  }
  return { items, time: times.sort((a, b) => a - b)[ROUNDS >> 1] ?? 0 };
}

export async function run(): Promise<Row[]> {
  const stack = await startStack();
  try {
    const paths = [await fillInbox(stack, 'few', 100), await fillInbox(stack, 'many', 10_000)] as const;
    const [few, many] = [await measurePage(stack, paths[0]), await measurePage(stack, paths[1])];
    return [
      {
        measure: `Items read for a page of ${PAGE}, at 100 and at 10,000 messages`,
        result: `${few.items} and ${many.items}`,
        target: 'the same',
        met: few.items === many.items,
        note: 'Nothing cached; keys that hold no item count too',
      },
      {
        measure: 'Time of that page',
        result: `${few.time.toFixed(1)} and ${many.time.toFixed(1)} ms`,
        note: `Median of ${ROUNDS}, messages cached, on the embedded engine`,
      },
    ];
  } finally {
    await stack.close();
  }
}
