import type { RemovalPolicy } from 'aws-cdk-lib';
import { AttributeType, BillingMode, ProjectionType, Table } from 'aws-cdk-lib/aws-dynamodb';
import type { Construct } from 'constructs';
import { TABLE_LAYOUT } from '../topology.ts';
import { entries } from './parts.ts';

const TYPES = { S: AttributeType.STRING, N: AttributeType.NUMBER };

export function createTable(scope: Construct, removalPolicy: RemovalPolicy): Table {
  const table = new Table(scope, 'Table', {
    partitionKey: { name: TABLE_LAYOUT.partitionKey, type: TYPES.S },
    sortKey: { name: TABLE_LAYOUT.sortKey, type: TYPES.S },
    timeToLiveAttribute: TABLE_LAYOUT.timeToLive,
    billingMode: BillingMode.PAY_PER_REQUEST,
    pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
    removalPolicy,
  });
  for (const [indexName, { partitionKey, sortKey, sortType, include }] of entries(TABLE_LAYOUT.indexes)) {
    table.addGlobalSecondaryIndex({
      indexName,
      partitionKey: { name: partitionKey, type: TYPES.S },
      sortKey: { name: sortKey, type: TYPES[sortType] },
      ...(include.length > 0
        ? { projectionType: ProjectionType.INCLUDE, nonKeyAttributes: [...include] }
        : { projectionType: ProjectionType.KEYS_ONLY }),
    });
  }
  return table;
}
