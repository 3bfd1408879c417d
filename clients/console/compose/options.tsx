import type { JSX } from 'preact';
import { useLoad, useSettled } from '../hooks.ts';
import { NextRuns } from '../schedules/next-runs.tsx';
import { TimingFields } from '../schedules/timing-fields.tsx';
import { useSession } from '../session.ts';
import { Select, Switch } from '../ui/choice.tsx';
import { Field, TextField } from '../ui/forms.tsx';
import { Card } from '../ui/layout.tsx';
import type { DraftProps } from './draft.ts';
import { faultAt } from './refusal.ts';

const WHEN = { now: 'Now', later: 'Later', local: 'Local time', recurring: 'Recurring' };
const IF_PAST = { send: 'Send at once', nextDay: 'Send the next day', skip: 'Do not send' };
const INBOX = { '': 'None', text: 'Text', html: 'HTML', link: 'Link' };

export function When({ draft, error, change }: DraftProps): JSX.Element {
  const { when } = draft;
  const ownZone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  return (
    <Card title="When">
      <Switch label="When to send" value={when} options={WHEN} onChange={(when) => change({ when })} />
      {(when === 'later' || when === 'local') && (
        <div class="grid">
          <TextField
            label="Date and time"
            type="datetime-local"
            required
            hint={when === 'later' ? `On your clock (${ownZone}).` : 'On each device’s own clock.'}
            error={faultAt(error, when === 'later' ? 'sendAt' : 'localTime')}
            value={draft.at}
            onChange={(at) => change({ at })}
          />
          {when === 'local' && (
            <Field label="Where that time has passed">
              <Select
                label="Where that time has passed"
                value={draft.ifPast}
                options={IF_PAST}
                onChange={(ifPast) => change({ ifPast })}
              />
            </Field>
          )}
        </div>
      )}
      {when === 'recurring' && (
        <>
          <TextField
            label="Name of the schedule"
            error={faultAt(error, 'name')}
            value={draft.name}
            onChange={(name) => change({ name })}
          />
          <TimingFields value={draft.timing} onChange={(timing) => change({ timing })} />
          <NextRuns timing={draft.timing} />
        </>
      )}
    </Card>
  );
}

export function Options({ draft, error, change }: DraftProps): JSX.Element {
  const { api } = useSession();
  const categories = useLoad(() => api.categories.list().all(), []);
  const names = Object.fromEntries(
    categories.value?.map(({ id, description }) => [id, description || id]) ?? [],
  );
  return (
    <Card title="Options">
      <div class="grid">
        <Field
          label="Category"
          hint="People can switch a category off."
          error={faultAt(error, 'category') ?? categories.error?.message}
        >
          <Select
            label="Category"
            value={draft.category}
            options={{ '': 'None', ...names }}
            onChange={(category) => change({ category })}
          />
        </Field>
        <TextField
          label="Campaign"
          hint="Statistics add up pushes under this name."
          error={faultAt(error, 'campaign')}
          value={draft.campaign}
          onChange={(campaign) => change({ campaign })}
        />
        <Field label="Inbox message" hint="Stays in the app, to be read later.">
          <Select
            label="Inbox message"
            value={draft.inbox}
            options={INBOX}
            onChange={(inbox) => change({ inbox })}
          />
        </Field>
      </div>
      {draft.inbox && (
        <Field label="Inbox content" error={faultAt(error, 'inbox.content')}>
          <textarea
            required
            rows={draft.inbox === 'link' ? 1 : 4}
            value={draft.inboxContent}
            onInput={(event) => change({ inboxContent: event.currentTarget.value })}
          />
        </Field>
      )}
      {draft.inbox === 'html' && <InboxPreview html={draft.inboxContent} />}
    </Card>
  );
}

/** Each version gets a new frame, since a change of `srcdoc` would be a step in the browser's history. */
function InboxPreview({ html }: { html: string }): JSX.Element {
  const shown = useSettled(html);
  return (
    <div class="field">
      <iframe
        key={shown}
        class="inbox-preview"
        title="Preview of the inbox message"
        sandbox=""
        srcdoc={shown}
      />
      <small class="muted">Shown without its styles, scripts and pictures from other sites.</small>
    </div>
  );
}
