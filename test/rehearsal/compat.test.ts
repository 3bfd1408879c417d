import { RPCClient } from '@alicloud/pop-core';
import { expect, test } from 'vitest';
import { createApp, useDeployment } from './backend.ts';

const deployment = useDeployment();

test("Aliyun's client tags a device and pushes to it, and Xinge starts a loop, through the second API", async () => {
  const app = await createApp(deployment);
  const { id, token } = await app.register();
  const keys = { accessKeyId: 'key', accessKeySecret: 'secret' };
  await app.admin('PUT /compat/aliyun', { appKey: 1, ...keys });
  await app.admin('PUT /compat/xinge', { accessId: 1, secretKey: 'secret' });
  const client = new RPCClient({ endpoint: deployment.compatUrl, apiVersion: '2015-08-27', ...keys });
  const call = (action, params) => client.request(action, { AppKey: 1, ...params }, { timeout: 30_000 });
  const arrived = (count) => () =>
    deployment.apns.received.filter((one) => one.token === token).length === count;

  await call('BindTag', { KeyType: 1, ClientKey: id, TagName: 'news' });
  expect((await call('GetDeviceInfos', { Devices: id })).DeviceInfos.DeviceInfo).toHaveLength(1);
  await call('PushNoticeToiOS', { Target: 'tag', TargetValue: 'news', Summary: 'Hello' });
  await deployment.until(arrived(1));

  const loop = {
    audience_type: 'all',
    platform: 'ios',
    message_type: 'notify',
    loop_times: 2,
    loop_interval: 1,
  };
  const answer = await fetch(`${deployment.compatUrl}/v3/push/app`, {
    method: 'POST',
    headers: { authorization: `Basic ${btoa('1:secret')}` },
    body: JSON.stringify({ ...loop, message: { title: 'Again' } }),
  });
  expect(await answer.json()).toMatchObject({ ret_code: 0 });
  await deployment.until(arrived(2));
});
