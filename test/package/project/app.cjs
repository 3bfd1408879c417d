// CommonJS, like the project that `cdk init` makes.
const { App, CfnOutput, Stack } = require('aws-cdk-lib');
const { Belfry } = require('belfry/cdk');

const stack = new Stack(new App(), 'Shop');
new CfnOutput(stack, 'PushUrl', { value: new Belfry(stack, 'Push', { retentionDays: 7 }).url });
