import { randomBytes } from 'node:crypto';
import type { App } from '../apps/app.ts';
import { nameBound } from '../audience/plan.ts';
import { resolveAudience } from '../audience/segments.ts';
import { attach } from '../aws/attachment.ts';
import { listed } from '../aws/history.ts';
import type { Lane } from '../aws/queues.ts';
import { checkApnsContent } from '../providers/apns/request.ts';
import { digest, randomId } from '../runtime/ids.ts';
import { Refusal } from '../runtime/refusal.ts';
import type { Services } from '../runtime/services.ts';
import { DAY, MINUTE, SECOND, unixSeconds } from '../runtime/time.ts';
import { dispatch } from './jobs.ts';
import { findPush, type Push, pushKey, pushList, reviewDue, STALL } from './push.ts';
import type { ParsedPush, PushView } from './schema.ts';
import { readStatus, viewPush } from './status.ts';
import { rootSteps } from './step.ts';

/** Up to this many named recipients take the express lane: one step's work, done in well under a second. */
const EXPRESS_RECIPIENTS = 100;

/** Every step reads the request, so it stays far below DynamoDB's 400 KB. */
const MAX_REQUEST_BYTES = 128 * 1024;

/** How long a push with a `ttl` of 0 may wait in our own queues for its one attempt. */
const ONE_ATTEMPT = 5 * MINUTE;

/** Makes a push durable and sets it off. With an idempotency key, a repeat answers with the first push. */
export async function acceptPush(
  services: Services,
  app: App,
  request: ParsedPush,
  idempotencyKey?: string,
): Promise<PushView | Refusal> {
  const id =
    idempotencyKey === undefined ? randomBytes(16).toString('hex') : digest(`${app.id} ${idempotencyKey}`);
  const push = checkApnsContent(request) ?? (await draftPush(services, app, id, request));
  // A repeat is answered even if the request would no longer pass, as when its segment has been deleted since.
  if (push instanceof Refusal) return (await repeat(services, app, id, request)) ?? push;

  const free = {
    when: 'attribute_not_exists(pk) OR #run = :run OR #expires <= :now',
    values: { run: push.run, now: unixSeconds(services.now()) },
  };
  if (!(await services.table.put(push, free))) {
    return (await repeat(services, app, id, request)) ?? new Refusal('busy', 'Try again in a moment.');
  }
  try {
    await dispatch(
      services,
      push,
      rootSteps(push).map((step) => ({ step })),
    );
  } catch (error) {
    services.log.warn('A push is stored but not queued. The next tick will start it.', {
      app: app.id,
      push: id,
      error,
    });
  }
  return viewPush(push, { tally: [], pending: 0 });
}

async function draftPush(
  services: Services,
  app: App,
  id: string,
  whole: ParsedPush,
): Promise<Push | Refusal> {
  const { to: given, ...rest } = whole;
  const to = given && (await resolveAudience(services.table, app.id, given));
  if (to instanceof Refusal) return to;
  const request = JSON.stringify(rest);
  const bytes = Buffer.byteLength(request);
  if (bytes > MAX_REQUEST_BYTES) {
    return new Refusal(
      'request_too_large',
      `Without \`to\` the push is ${bytes} bytes. The limit is ${MAX_REQUEST_BYTES}.`,
    );
  }
  const createdAt = services.now();
  const expiresAt = createdAt + (rest.ttl * SECOND || ONE_ATTEMPT);
  const expires = unixSeconds(Math.max(createdAt + services.settings.retention, expiresAt + DAY));
  const lane: Lane = to && !rest.open && nameBound(to) <= EXPRESS_RECIPIENTS ? 'express' : 'bulk';
  const ref = { app: app.id, id, run: randomId(), lane, expires };
  return {
    ...pushKey(app.id, id),
    ...ref,
    ...{ request, fingerprint: fingerprint(whole), createdAt, expiresAt },
    audience: to && (await attach(services.table, to, expires)),
    open: rest.open,
    ...listed(pushList(app.id), id, createdAt),
    ...reviewDue(ref, createdAt + STALL),
  };
}

async function repeat(
  services: Services,
  app: App,
  id: string,
  request: ParsedPush,
): Promise<PushView | Refusal | undefined> {
  const first = await findPush(services, app.id, id);
  if (!first) return undefined;
  if (first.fingerprint === fingerprint(request)) return readStatus(services, first);
  return new Refusal(
    'idempotency_conflict',
    `This Idempotency-Key made push ${id} from a different body. Use a new key for a new push.`,
  );
}

/** The order of an object's keys makes no other request. */
function fingerprint(request: ParsedPush): string {
  const sorted = (_: string, value: unknown): unknown =>
    value && typeof value === 'object' && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  return digest(JSON.stringify(request, sorted));
}
