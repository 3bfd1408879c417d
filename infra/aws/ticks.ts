import { Stack } from 'aws-cdk-lib';
import { PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { CfnSchedule } from 'aws-cdk-lib/aws-scheduler';
import { Construct } from 'constructs';
import { FUNCTIONS, type FunctionName } from '../topology.ts';
import { constructId, entries } from './parts.ts';

/** Gives each function that ticks an EventBridge schedule, with a role that may invoke it alone. */
export function createTicks(scope: Construct, functions: Record<FunctionName, IFunction>): void {
  for (const [name] of entries(FUNCTIONS).filter(([, spec]) => spec.ticks)) {
    const { functionArn } = functions[name];
    const home = new Construct(scope, `${constructId(name)}Tick`);
    const role = new Role(home, 'Role', {
      assumedBy: new ServicePrincipal('scheduler.amazonaws.com', {
        conditions: { StringEquals: { 'aws:SourceAccount': Stack.of(scope).account } },
      }),
    });
    role.addToPolicy(new PolicyStatement({ actions: ['lambda:InvokeFunction'], resources: [functionArn] }));
    new CfnSchedule(home, 'Default', {
      description: `Invokes Belfry's ${name} function`,
      scheduleExpression: 'rate(1 minute)',
      flexibleTimeWindow: { mode: 'OFF' },
      target: {
        arn: functionArn,
        roleArn: role.roleArn,
        input: '{}',
        // The next tick does whatever a lost one would have done.
        retryPolicy: { maximumRetryAttempts: 0 },
      },
    }).node.addDependency(role);
  }
}
