import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { QUEUES } from '../../infra/topology.ts';
import { synthesize } from './template.ts';

const { belfry, all, resolve } = synthesize();
const alarms = all('CloudWatch::Alarm').map(({ Properties }) => Properties);
const watching = (metric) => alarms.filter((alarm) => JSON.stringify(alarm).includes(`"${metric}"`));

test('every alarm has its entry in the manual, and every entry an alarm', () => {
  const manual = readFileSync('docs/operations.md', 'utf8');
  const entries = [...manual.matchAll(/^### (\w+)$/gm)].map(([, name]) => name);
  expect(new Set(alarms.map(({ AlarmDescription }) => /See "(\w+)"/.exec(AlarmDescription)[1]))).toEqual(
    new Set(entries),
  );
});

test('every queue is watched: for its age, or for holding any dead letter', () => {
  const queues = Object.keys(QUEUES).length;
  expect(watching('ApproximateAgeOfOldestMessage')).toHaveLength(queues);
  expect(watching('ApproximateNumberOfMessagesVisible')).toHaveLength(all('SQS::Queue').length - queues);
});

test('the silence of the scheduler is an alarm, under the dimension that the functions write', () => {
  expect(watching('Ticks')).toMatchObject([
    {
      ...{ Namespace: 'Belfry', Dimensions: [{ Name: 'service', Value: resolve(belfry.table.tableName) }] },
      ...{ ComparisonOperator: 'LessThanThreshold', Threshold: 1, TreatMissingData: 'breaching' },
    },
  ]);
  expect(all('CloudWatch::Dashboard')).toHaveLength(1);
});

test("the routes that installed apps call have throttles apart from the backend's", () => {
  const { Properties } = all('ApiGatewayV2::Stage').find((stage) => stage.Properties.RouteSettings);
  const own = { ThrottlingRateLimit: 1000, ThrottlingBurstLimit: 500 };
  expect(Properties.DefaultRouteSettings).toEqual({ ThrottlingRateLimit: 2000, ThrottlingBurstLimit: 1000 });
  expect(Properties.RouteSettings).toMatchObject({
    'ANY /v1/apps/{app}/self': own,
    'ANY /v1/apps/{app}/self/{proxy+}': own,
  });
});
