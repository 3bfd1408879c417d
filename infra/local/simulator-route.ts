import { randomUUID } from 'node:crypto';
import { isAdminKey } from '../../lib/apps/admin-keys.ts';
import { identifyAppKey } from '../../lib/apps/app.ts';
import { REFUSAL_STATUS } from '../../lib/runtime/refusal.ts';
import type { Services } from '../../lib/runtime/services.ts';
import { iso } from '../../lib/runtime/time.ts';
import type { HttpAnswer, HttpApi } from './http-api.ts';
import type { ApnsRequest, ApnsSimulator } from './simulators/apns.ts';

const PATH = '/simulator/notifications';

/** Adds to an API the one route that a deployment lacks: what the simulator has received, newest first. */
export function withSimulatorRoute(api: HttpApi, services: Services, apns: ApnsSimulator): HttpApi {
  return async (request) => {
    if (request.method !== 'GET' || request.target.split('?')[0] !== PATH) return api(request);
    const key = /^Bearer +(\S+)$/i.exec(request.headers.authorization?.join() ?? '')?.[1] ?? '';
    if (!(await isAdminKey(services, key)))
      return refuse((await identifyAppKey(services, key)) ? 'forbidden' : 'unauthorized');
    const body = JSON.stringify({ items: apns.received.map(view).reverse() });
    return { statusCode: 200, headers: { 'content-type': 'application/json' }, body };
  };
}

function view({ token, at, headers, payload }: ApnsRequest): object {
  const shown = Object.entries(headers).filter(([name]) => name.startsWith('apns-'));
  return { platform: 'apns', token, at: iso(at), headers: Object.fromEntries(shown), payload };
}

function refuse(code: 'unauthorized' | 'forbidden'): HttpAnswer {
  const status = REFUSAL_STATUS[code];
  const detail = `${PATH} needs the admin key, as "Authorization: Bearer <key>".`;
  return {
    statusCode: status,
    headers: { 'content-type': 'application/problem+json' },
    body: JSON.stringify({ status, code, detail, requestId: randomUUID() }),
  };
}
