import { Logger } from '@aws-lambda-powertools/logger';
import { Queues } from '../../lib/aws/queues.ts';
import { Table } from '../../lib/aws/table.ts';
import { DEFAULT_RETENTION_DAYS, type Services, type Settings } from '../../lib/runtime/services.ts';
import { DAY } from '../../lib/runtime/time.ts';
import { Vault } from '../../lib/runtime/vault.ts';
import type { Clients, Engines } from './engines.ts';

export interface LocalSettings extends Partial<Settings> {
  adminKey: string;
  vaultSecret: string;
}

export function localServices(
  { tableName, queueUrls }: Pick<Engines, 'tableName' | 'queueUrls'>,
  { dynamo, sqs }: Clients,
  { adminKey, vaultSecret, ...settings }: LocalSettings,
): Services {
  return {
    table: new Table(dynamo, tableName),
    queues: new Queues(sqs, queueUrls),
    vault: new Vault(async () => vaultSecret),
    firstAdminKey: async () => adminKey,
    now: Date.now,
    log: new Logger({ serviceName: 'belfry', logLevel: 'WARN' }),
    measure: () => {},
    settings: { retention: DEFAULT_RETENTION_DAYS * DAY, allowLoopback: true, ...settings },
  };
}
