/** Counts what AWS would bill for the calls that the real SDK clients make. */
import type { AsyncLocalStorage } from 'node:async_hooks';
import { LRUCache } from 'lru-cache';
import type { Clients } from '../../../infra/local/engines.ts';
import { TABLE_LAYOUT } from '../../../infra/topology.ts';

export const noUsage = () => ({
  invocations: 0,
  messages: 0,
  /** To the table and the queues. */
  calls: 0,
  /** The calls of an invocation's average message. Messages run side by side, so only these are waited for. */
  waits: 0,
  bytes: 0,
  readUnits: 0,
  writeUnits: 0,
  queueRequests: 0,
  cpuSeconds: 0,
});
export type Usage = ReturnType<typeof noUsage>;

export function addUsage(sum: Usage, more: Usage): Usage {
  for (const key of Object.keys(sum) as (keyof Usage)[]) sum[key] += more[key];
  return sum;
}

const KB = 1024;
const units = (bytes: number, unit: number) => Math.max(1, Math.ceil(bytes / unit));
const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);

export const queueRequestsFor = (bytes: number) => units(bytes, 64 * KB);

/** By DynamoDB's rules for the size of an item. */
function sizeOf(value: unknown): number {
  if (typeof value === 'string') return Buffer.byteLength(value);
  if (typeof value === 'number') return Math.ceil(String(value).length / 2) + 1;
  if (value instanceof Uint8Array) return value.length;
  if (Array.isArray(value)) return value.reduce((bytes, element) => bytes + sizeOf(element) + 1, 3);
  return value && typeof value === 'object' ? 3 + Object.keys(value).length + itemSize(value) : 1;
}

export function itemSize(item: object = {}): number {
  let bytes = 0;
  for (const [name, value] of Object.entries(item))
    if (value !== undefined) bytes += name.length + sizeOf(value);
  return bytes;
}

const INDEXES = Object.values(TABLE_LAYOUT.indexes);

/** An update is billed by the whole item, which the caller has always read or written just before. */
const lastSizes = new LRUCache<string, number>({ max: 1000 });
const nameOf = ({ pk, sk }) => `${pk} ${sk}`;

function put(usage: Usage, item): void {
  const bytes = itemSize(item);
  lastSizes.set(nameOf(item), bytes);
  usage.bytes += bytes;
  usage.writeUnits += units(bytes, KB) + INDEXES.filter(({ sortKey }) => item[sortKey] !== undefined).length;
}

function read(usage: Usage, bytes: number, consistent: boolean): void {
  usage.bytes += bytes;
  usage.readUnits += units(bytes, 4 * KB) / (consistent ? 1 : 2);
}

const TARIFF = {
  GetItemCommand(usage, { Key, ConsistentRead }, { Item }) {
    lastSizes.set(nameOf(Key), itemSize(Item));
    read(usage, itemSize(Item), ConsistentRead);
  },
  BatchGetItemCommand(usage, { RequestItems }, { Responses }) {
    for (const [table, { Keys, ConsistentRead }] of Object.entries<{ Keys; ConsistentRead }>(RequestItems))
      for (const n of Keys.keys()) read(usage, itemSize(Responses?.[table]?.[n]), ConsistentRead);
  },
  // Whole items are billed however few attributes come back, so only the engine knows the units.
  QueryCommand(usage, { ConsistentRead }, { Items = [], ConsumedCapacity }) {
    usage.bytes += sum(Items.map(itemSize));
    usage.readUnits += Math.max(ConsumedCapacity?.CapacityUnits ?? 0, ConsistentRead ? 1 : 0.5);
  },
  PutItemCommand: (usage, { Item }) => put(usage, Item),
  UpdateItemCommand(usage, { Key, UpdateExpression, ExpressionAttributeValues }) {
    usage.writeUnits += units((lastSizes.get(nameOf(Key)) ?? 0) + itemSize(ExpressionAttributeValues), KB);
    // Moving an index entry is a delete and a put.
    for (const { sortKey } of INDEXES)
      if (UpdateExpression.includes(`#${sortKey}`))
        usage.writeUnits += UpdateExpression.includes(`#${sortKey} =`) ? 2 : 1;
  },
  DeleteItemCommand(usage, { Key }) {
    usage.writeUnits += units(lastSizes.get(nameOf(Key)) ?? 0, KB);
  },
  BatchWriteItemCommand(usage, { RequestItems }) {
    for (const { PutRequest, DeleteRequest } of Object.values<{ PutRequest; DeleteRequest }[]>(
      RequestItems,
    ).flat())
      put(usage, PutRequest?.Item ?? DeleteRequest.Key);
  },
  SendMessageBatchCommand(usage, { Entries }) {
    const bytes = sum(Entries.map(({ MessageBody }) => Buffer.byteLength(MessageBody)));
    usage.bytes += bytes;
    usage.queueRequests += queueRequestsFor(bytes);
  },
};

/** Adds each call to the usage of the invocation that makes it. A write whose condition fails is billed too. */
export function meter({ dynamo, sqs }: Clients, invocation: AsyncLocalStorage<Usage | undefined>): void {
  const middleware =
    (next, { commandName }) =>
    async (args) => {
      const usage = invocation.getStore();
      if (!usage) return next(args);
      if (!TARIFF[commandName]) throw new Error(`The meter has no tariff for ${commandName}.`);
      if (commandName === 'QueryCommand') args.input.ReturnConsumedCapacity = 'TOTAL';
      let result: { output: object } | undefined;
      try {
        result = await next(args);
        return result;
      } finally {
        usage.calls++;
        TARIFF[commandName](usage, args.input, result?.output ?? {});
      }
    };
  dynamo.middlewareStack.add(middleware as never, { step: 'initialize' });
  sqs.middlewareStack.add(middleware as never, { step: 'initialize' });
}
