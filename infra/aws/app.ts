import { App, Validations } from 'aws-cdk-lib';
import { AwsSolutionsChecks } from 'cdk-nag';
import { BelfryStack } from './stack.ts';

const app = new App();
new BelfryStack(app, 'Belfry');
Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
