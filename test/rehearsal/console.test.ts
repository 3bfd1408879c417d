import { expect, test } from 'vitest';
import { BelfryClient } from '../../clients/sdk/index.ts';
import { createApp, useDeployment } from './backend.ts';

const deployment = useDeployment();

test.each([
  ['/console', 'text/html', 'id="root"'],
  ['/console/main.js', 'text/javascript', 'root'],
  ['/console/main.css', 'text/css', '{'],
  ['/console/icon.svg', 'image/svg+xml', '<svg'],
])('the console function serves %s from its own folder', async (path, type, text) => {
  const response = await fetch(deployment.url + path);
  expect(response.headers.get('content-type')).toContain(type);
  expect(response.headers.get('content-encoding')).toBe('gzip');
  expect(await response.text()).toContain(text);
});

test('the API explains a push through the typed client', async () => {
  const app = await createApp(deployment);
  const [reached, missed] = [await app.register(), await app.register()];
  const { id } = await app.send({ devices: [reached.id] });
  const { pushes } = new BelfryClient({ url: deployment.url, key: app.keys.server }).app(app.id);

  expect(await pushes.explain(id, reached.id)).toMatchObject({ outcome: 'sent' });
  expect(await pushes.explain(id, missed.id)).toMatchObject({ reason: 'NotInAudience' });
});
