import { App, Validations } from 'aws-cdk-lib';
import { AwsSolutionsChecks } from 'cdk-nag';
import { BelfryStack } from './stack.ts';

const app = new App();
new BelfryStack(app, 'Belfry', { compat: String(app.node.tryGetContext('compat')) === 'true' });
Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
