import { App, Stack } from 'aws-cdk-lib';
import { BelfryClient } from 'belfry';
import { Belfry } from 'belfry/cdk';

// Each expected error shows that a type has not decayed to `any`.
const app = new BelfryClient({ url: 'http://127.0.0.1:8700', key: 'key' }).app('shop');
const push = await app.pushes.send({ to: { all: true }, notification: { title: 'Hello' } });
push.counts.sent satisfies number;
// @ts-expect-error
push.counts.sent satisfies string;
// @ts-expect-error
await app.pushes.send({ to: { everyone: true } });
// @ts-expect-error
await app.devices.register({ platform: 'pager', token: '00' });

const belfry = new Belfry(new Stack(new App()), 'Push', { retentionDays: 7 });
belfry.queues['apns-bulk'].metricApproximateAgeOfOldestMessage();
// @ts-expect-error
belfry.functions.nothing;
