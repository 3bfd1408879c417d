import type { Audience, PushRequest, ScheduleRequest } from '../../sdk/index.ts';
import { dateTime } from '../format.ts';
import { describeTiming, instantOf, recurrenceOf, type Timing, timingOf } from '../schedules/timing.ts';
import { contentOf, type Texts } from './texts.ts';

export interface Draft {
  texts: Texts;
  to: Audience;
  category: string;
  campaign: string;
  inbox: '' | 'text' | 'html' | 'link';
  inboxContent: string;
  when: 'now' | 'later' | 'local' | 'recurring';
  /** A date and time without a zone, for `later` and `local`. */
  at: string;
  ifPast: NonNullable<PushRequest['ifPast']>;
  name: string;
  timing: Timing;
}

export interface DraftProps {
  draft: Draft;
  error: Error | undefined;
  change(part: Partial<Draft>): void;
}

export function newDraft(timeZone: string): Draft {
  return {
    ...{ texts: { '': {} }, to: { all: true }, category: '', campaign: '', inbox: '', inboxContent: '' },
    ...{ when: 'now', at: '', ifPast: 'send', name: '', timing: timingOf({ timeZone }) },
  };
}

/** The push without its timing. */
export function messageOf({
  texts,
  to,
  category,
  campaign,
  inbox,
  inboxContent,
}: Draft): ScheduleRequest['push'] {
  return {
    to,
    ...contentOf(texts),
    category: category || undefined,
    campaign: campaign.trim() || undefined,
    inbox: inbox ? { contentType: inbox, content: inboxContent } : undefined,
  };
}

export function pushOf(draft: Draft): PushRequest {
  const { when, at, ifPast } = draft;
  // A missing time is sent as it is and refused. Left out, it would mean now.
  if (when === 'later') return { ...messageOf(draft), sendAt: instantOf(at) ?? at };
  return when === 'local' ? { ...messageOf(draft), localTime: at, ifPast } : messageOf(draft);
}

export function scheduleOf(draft: Draft): ScheduleRequest {
  return { name: draft.name.trim() || undefined, ...recurrenceOf(draft.timing), push: messageOf(draft) };
}

export function describeWhen({ when, at, timing }: Draft): string {
  if (when === 'recurring') return describeTiming(timing);
  if (when === 'local') return `${dateTime(at)}, on each device’s clock`;
  if (when === 'now') return 'Now';
  return new Date(at) > new Date()
    ? `${dateTime(at)}, on your clock`
    : `Now, since ${dateTime(at)} has passed`;
}

export function curlOf(draft: Draft, appUrl: string, idempotencyKey: string): string {
  const [route, body] =
    draft.when === 'recurring' ? ['schedules', scheduleOf(draft)] : ['pushes', pushOf(draft)];
  return [
    `curl ${appUrl}/${route}`,
    '-H "Authorization: Bearer $BELFRY_KEY"',
    "-H 'Content-Type: application/json'",
    `-H 'Idempotency-Key: ${idempotencyKey}'`,
    `-d '${JSON.stringify(body, null, 2).replaceAll("'", "'\\''")}'`,
  ].join(' \\\n  ');
}
