import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { AppClient, AudienceCount, Push } from '../../sdk/index.ts';
import { randomKey } from '../../sdk/pushes.ts';
import { AudienceBuilder } from '../audience/builder.tsx';
import { isUnfinished } from '../audience/conditions.ts';
import { describeSize } from '../audience/size.tsx';
import { useAction } from '../hooks.ts';
import { go, href, useSession } from '../session.ts';
import { Confirm, CopyButton, Form } from '../ui/forms.tsx';
import { Card, Screen } from '../ui/layout.tsx';
import { Failure, Notice } from '../ui/states.tsx';
import { curlOf, type Draft, describeWhen, messageOf, newDraft, pushOf, scheduleOf } from './draft.ts';
import { MessageFields } from './message-fields.tsx';
import { Options, When } from './options.tsx';
import { Previews } from './previews.tsx';
import { sizesOf } from './sizes.ts';
import { textIn } from './texts.ts';

/** A draft outlives a visit to another screen, such as to mark a test device, but not the session. */
const drafts = new WeakMap<AppClient, Draft>();

export function Compose(): JSX.Element {
  const { api, app } = useSession();
  const [draft, setDraft] = useState((): Draft => {
    const kept = drafts.get(api) ?? newDraft(app.timeZone);
    return location.hash.endsWith('/recurring') ? { ...kept, when: 'recurring' } : kept;
  });
  // One key for the draft, however it is edited: a send whose answer was lost cannot go out again.
  const [idempotencyKey] = useState(randomKey);
  const [language, setLanguage] = useState('');
  const [size, setSize] = useState<AudienceCount>();
  const [tested, setTested] = useState<{ push: Push; size: AudienceCount }>();
  const text = textIn(draft.texts, language);

  function change(part: Partial<Draft>): void {
    setDraft((before) => {
      const after = { ...before, ...part };
      drafts.set(api, after);
      return after;
    });
    setTested(undefined);
  }
  async function review(): Promise<void> {
    if (isUnfinished(draft.to)) throw new Error('Fill in or remove each condition of the audience.');
    setSize(await api.audiences.count(draft.to));
  }
  async function test(): Promise<void> {
    const to = { test: true };
    const size = await api.audiences.count(to);
    if (size.exact && size.devices === 0)
      throw new Error('There is no test device yet. Mark one under Devices.');
    // A test is no part of the campaign's figures.
    setTested({ size, push: await api.pushes.send({ ...messageOf(draft), to, campaign: undefined }) });
  }
  async function send(): Promise<void> {
    // Before the answer, which may be lost: on another visit the draft would have another key.
    drafts.delete(api);
    if (draft.when === 'recurring')
      go('schedules', (await api.schedules.create(scheduleOf(draft), { idempotencyKey })).id);
    else go('pushes', (await api.pushes.send(pushOf(draft), { idempotencyKey })).id);
  }
  // One action for all three, so that a refusal shows by its field, and not in the dialog that hides the field.
  const { run, busy, error } = useAction((step: () => Promise<void>) => step());

  return (
    <Screen title="Compose" lead="Write a push, see how it will look, and choose who gets it.">
      <div class="composer">
        <Form onSubmit={() => run(review)}>
          <Card title="Message">
            <MessageFields
              {...{ texts: draft.texts, language, error }}
              onChange={(texts) => change({ texts })}
              onLanguage={setLanguage}
            />
          </Card>
          <Card title="Audience">
            <AudienceBuilder value={draft.to} onChange={(to) => change({ to })} />
          </Card>
          <When {...{ draft, error, change }} />
          <Options {...{ draft, error, change }} />
          <div class="stack send-bar">
            <Failure error={error} />
            {tested && (
              <Notice tone="good">
                A test is on its way to {describeSize(tested.size)}.
                <a href={href('pushes', tested.push.id)} target="_blank" rel="noopener opener">
                  Follow it in a new tab
                </a>
              </Notice>
            )}
            <div class="row end">
              <CopyButton text={curlOf(draft, `${location.origin}/v1/apps/${app.id}`, idempotencyKey)}>
                Copy as curl
              </CopyButton>
              <button type="button" disabled={Boolean(tested)} onClick={() => run(test)}>
                Send to test devices
              </button>
              <button type="submit" class="primary" aria-busy={busy}>
                Review and send
              </button>
            </div>
          </div>
        </Form>
        <Previews texts={draft.texts} language={language} sizes={sizesOf(text)} />
      </div>
      {size && (
        <Confirm
          title={`Send to ${describeSize(size)}?`}
          action={draft.when === 'now' ? 'Send now' : 'Schedule'}
          onConfirm={() => run(send)}
          onClose={() => setSize(undefined)}
        >
          <dl class="review">
            <dt>Message</dt>
            <dd>{[draft.texts['']?.title, draft.texts['']?.body].filter(Boolean).join(': ') || 'No text'}</dd>
            <dt>Audience</dt>
            <dd>{draft.to.all ? 'Everyone' : 'Devices that meet your conditions'}</dd>
            <dt>When</dt>
            <dd>{describeWhen(draft)}</dd>
          </dl>
          {draft.when !== 'now' && (
            <p class="muted">That is today’s count. The devices are found when it is sent.</p>
          )}
        </Confirm>
      )}
    </Screen>
  );
}
