import { type App, findApp } from '../apps/app.ts';
import type { Answer, Provider, Recipient, Route } from '../providers/provider.ts';
import type { StepJob } from '../pushes/jobs.ts';
import { type Push, requestOf } from '../pushes/push.ts';
import type { StepOf } from '../pushes/step.ts';
import { beginStep, finishStep } from '../pushes/turn.ts';
import type { Services } from '../runtime/services.ts';
import { SECOND } from '../runtime/time.ts';
import { BatchEnding } from './batch-ending.ts';
import { askPassage, type Passage, sendThrough } from './breaker.ts';
import { claimBatch, snoozeBatch } from './lease.ts';
import { readRecipients } from './recipients.ts';

/** Kept back from the invocation for recording the results, the SDK's retries included. */
const RECORDING_TIME = 5 * SECOND;

const OUR_FAULT: Answer = { kind: 'retry', reason: 'InternalError', after: 0 };

interface Delivery {
  services: Services;
  provider: Provider;
  push: Push;
  batch: StepOf<'batch'>;
  ending: BatchEnding;
  /** The right to probe, if the batch won it before it read its recipients. */
  passage: Passage | undefined;
  deadline: number;
}

/** Sends one batch and records what became of each member. `endsAt` is when the invocation times out. */
export async function deliverBatch(
  services: Services,
  provider: Provider,
  job: StepJob,
  endsAt: number,
): Promise<void> {
  const { step: batch } = job;
  if (batch.kind !== 'batch') throw new Error(`A deliverer cannot run a ${batch.kind} step.`);
  const push = await beginStep(services, job);
  const app = push && (await findApp(services, push.app));
  if (!push || !app) return;

  const expired = services.now() >= push.expiresAt;
  // A batch that waits for a credential may wake hundreds of times, so it asks before reading any device.
  const passage =
    !expired && batch.blocked?.rev === app.rev ? await askPassage(services, batch.blocked.route) : undefined;
  if (passage?.kind === 'wait')
    return snoozeBatch(services, push, batch, Math.min(passage.block.probeAt, push.expiresAt));

  const { recipients, gone } = await readRecipients(services, push, job);
  if (!(await claimBatch(services, push, batch, endsAt))) return;

  const ending = new BatchEnding(services, push, batch);
  for (const { member, reason } of gone) ending.settle(member, 'skipped', reason);
  if (expired) {
    ending.problem = batch.blocked?.problem;
    for (const { id } of recipients) ending.settle(id, 'expired', batch.reason ?? 'Expired');
  } else {
    const deadline = endsAt - RECORDING_TIME;
    await send({ services, provider, push, batch, ending, passage, deadline }, app, recipients);
  }
  await finishStep(services, push, batch, ending.ending());
}

async function send(delivery: Delivery, known: App, recipients: Recipient[]): Promise<void> {
  const { services, provider, push, batch, ending } = delivery;
  const serves = ({ credentials }: App): boolean =>
    recipients.every((one) => provider.route(credentials, one));
  const app = serves(known) ? known : ((await findApp(services, known.id, serves)) ?? known);
  const { dryRun } = requestOf(push);

  const groups = new Map<string, { route: Route; recipients: Recipient[] }>();
  for (const recipient of recipients) {
    const route = provider.route(app.credentials, recipient);
    if (recipient.preferences?.enabled === false) ending.settle(recipient.id, 'skipped', 'OptedOut');
    else if (!route) {
      ending.settle(recipient.id, 'skipped', 'NoCredentials');
      ending.problem ??= `The app has no ${batch.platform} credential that serves some of these devices. Upload one, and send again.`;
    } else if (dryRun) ending.settle(recipient.id, 'skipped', 'DryRun');
    else if (groups.has(route.id)) groups.get(route.id)?.recipients.push(recipient);
    else groups.set(route.id, { route, recipients: [recipient] });
  }
  await Promise.all(
    [...groups.values()].map((group) => sendGroup(delivery, app, group.route, group.recipients)),
  );
}

async function sendGroup(delivery: Delivery, app: App, route: Route, recipients: Recipient[]): Promise<void> {
  const { services, push, batch, ending, deadline } = delivery;
  const message = { id: push.id, content: requestOf(push), expiresAt: push.expiresAt };
  const sending = { deadline, express: push.lane === 'express' };
  let sent: { answers: Answer[]; probeAt: number } = { answers: [], probeAt: 0 };
  try {
    const passage =
      (batch.blocked?.route === route.id && delivery.passage) || (await askPassage(services, route.id));
    sent = await sendThrough(services, route, passage, { message, recipients, sending });
  } catch (error) {
    // Nothing has left over this route, but it may have over another, and that must be recorded.
    services.log.error('A batch could not be handed to its provider.', { push: push.id, error });
  }
  const via = { app, route: route.id, probeAt: sent.probeAt };
  for (const [index, recipient] of recipients.entries())
    ending.answer(recipient, sent.answers[index] ?? OUR_FAULT, via);
}
