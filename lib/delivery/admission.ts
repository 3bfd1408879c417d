import pMap from 'p-map';
import { categoryOf } from '../apps/categories.ts';
import { DEVICE_ID } from '../devices/fields.ts';
import type { Recipient } from '../providers/provider.ts';
import { requestOf } from '../pushes/push.ts';
import { takePlace } from './caps.ts';
import type { Cleared, Delivery } from './delivery.ts';
import { gateFor } from './gate.ts';
import { pace } from './pace.ts';

/** The recipients to send to now. Each of the others is given an outcome, or a place in a later batch. */
export async function admit(delivery: Delivery, recipients: Recipient[]): Promise<Cleared[]> {
  return withinCap(delivery, await withinRate(delivery, throughGate(delivery, recipients)));
}

function throughGate(
  { services, provider, app, push, batch, ending }: Delivery,
  recipients: Recipient[],
): Cleared[] {
  const gate = gateFor(push, app, services.now());
  const { dryRun } = requestOf(push);
  const cleared: Cleared[] = [];
  for (const recipient of recipients) {
    const { id } = recipient;
    const ruling = gate(recipient);
    const route = provider.route(app.credentials, recipient);
    if (ruling.kind === 'skipped' || ruling.kind === 'expired') {
      ending.settle(id, ruling.kind, ruling.reason ?? batch.reason ?? 'Expired');
      if (ruling.kind === 'expired') ending.problem ??= batch.blocked?.problem;
    } else if (ruling.kind === 'hold' && !dryRun) ending.hold(id, ruling.reason, ruling.until);
    else if (!route) {
      ending.settle(id, 'skipped', 'NoCredentials');
      ending.problem ??= `The app has no ${batch.platform} credential that serves some of these devices. Upload one, and send again.`;
    } else if (ruling.kind === 'go' && !dryRun)
      cleared.push({ recipient, route, expiresAt: ruling.expiresAt });
    else ending.settle(id, 'skipped', 'DryRun');
  }
  return cleared;
}

async function withinRate(
  { services, push, batch, ending }: Delivery,
  cleared: Cleared[],
): Promise<Cleared[]> {
  const { ratePerSecond } = requestOf(push);
  if (!ratePerSecond || cleared.length === 0) return cleared;
  const { now, later } = await pace(services, push, batch, cleared, ratePerSecond);
  for (const { at, recipients } of later) {
    for (const { recipient, expiresAt } of recipients) {
      if (at < expiresAt) ending.hold(recipient.id, 'RateLimit', at, true);
      else ending.settle(recipient.id, 'expired', 'RateLimit');
    }
  }
  return now;
}

async function withinCap({ services, app, push, ending }: Delivery, cleared: Cleared[]): Promise<Cleared[]> {
  const request = requestOf(push);
  const category = categoryOf(app, request.category);
  if (!category?.cap || request.urgent) return cleared;
  const check = async (one: Cleared): Promise<Cleared[]> => {
    const { id } = one.recipient;
    if (!DEVICE_ID.test(id) || (await takePlace(services, push, id, category))) return [one];
    ending.settle(id, 'skipped', 'FrequencyCap');
    return [];
  };
  return (await pMap(cleared, check, { concurrency: 32 })).flat();
}
