import { generateKeyPairSync } from 'node:crypto';
import { identifyAppKey } from '../../lib/apps/app.ts';
import type { CreatedApp } from '../../lib/apps/schema.ts';
import type { Services } from '../../lib/runtime/services.ts';
import type { DataDirectory } from './data-directory.ts';
import type { HttpApi } from './http-api.ts';

const APP = 'demo';
const FILE = 'demo.json';

export interface DemoApp {
  app: string;
  serverKey: string;
  clientKey: string;
}

/** Makes the demo app once. If its owner has since deleted it or rotated its keys, that stands. */
export async function demoApp(
  api: HttpApi,
  services: Services,
  directory: DataDirectory,
): Promise<DemoApp | undefined> {
  const kept = await directory.read(FILE);
  if (kept) {
    const demo: DemoApp = JSON.parse(kept);
    const callers = await Promise.all(
      [demo.serverKey, demo.clientKey].map((key) => identifyAppKey(services, key)),
    );
    return callers.every(Boolean) ? demo : undefined;
  }
  const demo = await create(api, await services.firstAdminKey());
  if (demo) await directory.write(FILE, JSON.stringify(demo));
  return demo;
}

async function create(api: HttpApi, adminKey: string): Promise<DemoApp | undefined> {
  const headers = { authorization: [`Bearer ${adminKey}`], 'content-type': ['application/json'] };
  const call = (method: string, target: string, body: object) =>
    api({ method, target, headers, body: Buffer.from(JSON.stringify(body)) });

  const app = await call('POST', '/v1/apps', { id: APP, name: 'Demo' });
  // The directory has been in use without the simulator: its admin key is rotated, or the name is taken.
  if (app.statusCode === 401 || app.statusCode === 409) return undefined;
  if (app.statusCode !== 201) throw new Error(`The demo app was refused: ${app.body}`);

  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const credential = await call('PUT', `/v1/apps/${APP}/credentials/apns`, {
    bundleId: 'com.example.demo',
    key: privateKey.export({ type: 'pkcs8', format: 'pem' }),
    keyId: 'DEMOKEY001',
    teamId: 'DEMOTEAM01',
  });
  if (credential.statusCode !== 200) throw new Error(`The demo app's key was refused: ${credential.body}`);

  const { keys }: CreatedApp = JSON.parse(`${app.body}`);
  return { app: APP, serverKey: keys.server, clientKey: keys.client };
}
