import type { Lane, QueueName } from '../lib/aws/queue-names.ts';
import { PLATFORMS, type Platform } from '../lib/devices/address.ts';

export { TABLE_LAYOUT } from '../lib/aws/layout.ts';

export type FunctionName =
  'api' | 'self' | 'fanout' | `deliver-${Platform}` | 'invalidate' | 'scheduler' | 'events';
export type SecretName = 'admin' | 'vault';
export type TableAction =
  'GetItem' | 'BatchGetItem' | 'Query' | 'PutItem' | 'UpdateItem' | 'DeleteItem' | 'BatchWriteItem';

/** A Lambda function, whose code is `functions/<name>/`, and all that its role may do. */
export interface FunctionSpec {
  description: string;
  memoryMb: number;
  timeoutSeconds: number;
  table: TableAction[];
  sendsTo: QueueName[];
  secrets: SecretName[];
  /** API Gateway route keys. */
  routes?: string[];
  /** Invoked by the EventBridge schedule, once a minute. */
  ticks?: true;
  /** Invoked asynchronously. An event that outlasts Lambda's two retries goes to a dead-letter queue. */
  deadLetters?: true;
}

/** A queue, which has a dead-letter queue beside it, and how it feeds its function. */
export interface QueueSpec {
  consumer: FunctionName;
  /** Messages to one invocation. */
  batchSize: number;
  /** Bulk work is capped, so that it leaves the account's concurrency to express work and the API. */
  maxConcurrency?: number;
}

const lanes = <Stage extends string>(stage: Stage): `${Stage}-${Lane}`[] => [
  `${stage}-express`,
  `${stage}-bulk`,
];

/** Whoever re-drives a push must reach every queue that one of its steps can wait in. */
const STEP_QUEUES: QueueName[] = [...lanes('fanout'), ...PLATFORMS.flatMap(lanes), 'invalidate'];

/** Each provider has its own function and queues, so that its outage holds up no other. */
function deliverer(platform: Platform, description: string): FunctionSpec {
  return {
    description,
    // One whole vCPU.
    memoryMb: 1769,
    // Also how long a crashed invocation keeps its batch from others.
    timeoutSeconds: 30,
    table: ['GetItem', 'BatchGetItem', 'Query', 'PutItem', 'UpdateItem', 'DeleteItem'],
    sendsTo: [...lanes(platform), 'invalidate'],
    secrets: ['vault'],
  };
}

export const FUNCTIONS: Record<FunctionName, FunctionSpec> = {
  api: {
    description: 'Takes apps, devices and pushes over HTTPS',
    memoryMb: 1024,
    // API Gateway gives up at 30 seconds.
    timeoutSeconds: 29,
    table: ['GetItem', 'BatchGetItem', 'Query', 'PutItem', 'UpdateItem', 'DeleteItem', 'BatchWriteItem'],
    sendsTo: [...lanes('fanout'), 'invalidate', 'schedules'],
    secrets: ['admin', 'vault'],
    routes: ['$default'],
  },
  self: {
    description: 'Serves the routes that installed apps call',
    memoryMb: 512,
    timeoutSeconds: 10,
    table: ['GetItem', 'BatchGetItem', 'PutItem', 'DeleteItem', 'BatchWriteItem'],
    sendsTo: [],
    secrets: [],
    routes: ['ANY /v1/apps/{app}/self', 'ANY /v1/apps/{app}/self/{proxy+}'],
  },
  fanout: {
    description: 'Turns an audience into batches, and re-drives pushes that have stalled',
    // One whole vCPU: a broadcast is no faster than its walks, which spend half their time parsing.
    memoryMb: 1769,
    timeoutSeconds: 30,
    table: ['GetItem', 'BatchGetItem', 'Query', 'PutItem', 'UpdateItem'],
    sendsTo: STEP_QUEUES,
    secrets: [],
  },
  'deliver-apns': deliverer('apns', 'Delivers batches to APNs over HTTP/2'),
  'deliver-fcm': deliverer('fcm', 'Delivers batches to FCM over HTTP/2'),
  'deliver-webpush': deliverer(
    'webpush',
    'Encrypts batches for browsers, and delivers them to their push services',
  ),
  invalidate: {
    description: 'Retires the tokens that a provider has called dead, and empties deleted apps',
    memoryMb: 512,
    timeoutSeconds: 30,
    table: ['GetItem', 'BatchGetItem', 'Query', 'PutItem', 'UpdateItem', 'DeleteItem', 'BatchWriteItem'],
    sendsTo: ['invalidate'],
    secrets: [],
  },
  scheduler: {
    description: 'Queues whatever is about to fall due, and runs the schedules',
    memoryMb: 512,
    timeoutSeconds: 55,
    table: ['GetItem', 'Query', 'PutItem', 'UpdateItem', 'BatchWriteItem'],
    sendsTo: [...lanes('fanout'), 'invalidate', 'schedules'],
    secrets: [],
    ticks: true,
  },
  events: {
    description: 'Sends the pushes that EventBridge events carry',
    memoryMb: 512,
    timeoutSeconds: 30,
    table: ['GetItem', 'Query', 'PutItem', 'UpdateItem'],
    sendsTo: lanes('fanout'),
    secrets: [],
    deadLetters: true,
  },
};

export const QUEUES: Record<QueueName, QueueSpec> = {
  'fanout-express': { consumer: 'fanout', batchSize: 10 },
  'fanout-bulk': { consumer: 'fanout', batchSize: 1, maxConcurrency: 32 },
  'apns-express': { consumer: 'deliver-apns', batchSize: 10 },
  // Every invocation ends in one idle round trip, and a queue starts with only five invocations.
  'apns-bulk': { consumer: 'deliver-apns', batchSize: 10, maxConcurrency: 32 },
  'fcm-express': { consumer: 'deliver-fcm', batchSize: 10 },
  // A project's quota of 10,000 a second is used up by this many.
  'fcm-bulk': { consumer: 'deliver-fcm', batchSize: 4, maxConcurrency: 8 },
  'webpush-express': { consumer: 'deliver-webpush', batchSize: 10 },
  'webpush-bulk': { consumer: 'deliver-webpush', batchSize: 1, maxConcurrency: 64 },
  schedules: { consumer: 'scheduler', batchSize: 10 },
  invalidate: { consumer: 'invalidate', batchSize: 1, maxConcurrency: 8 },
};

/** AWS advises a visibility timeout of six function timeouts, and five receives before dead-lettering. */
export const VISIBILITY_IN_TIMEOUTS = 6;
export const MAX_RECEIVES = 5;
