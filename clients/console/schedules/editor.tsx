import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Schedule } from '../../sdk/index.ts';
import { AudienceBuilder } from '../audience/builder.tsx';
import { MessageFields } from '../compose/message-fields.tsx';
import { Previews } from '../compose/previews.tsx';
import { faultAt } from '../compose/refusal.ts';
import { contentOf, textsOf } from '../compose/texts.ts';
import { useAction } from '../hooks.ts';
import { useSession } from '../session.ts';
import { Form, TextField } from '../ui/forms.tsx';
import { Card } from '../ui/layout.tsx';
import { Failure, Notice } from '../ui/states.tsx';
import { NextRuns } from './next-runs.tsx';
import { timingChange, timingOf } from './timing.ts';
import { TimingFields } from './timing-fields.tsx';

export function Editor({ schedule, onSaved }: { schedule: Schedule; onSaved(): void }): JSX.Element {
  const { api } = useSession();
  const { push } = schedule;
  const [form, setForm] = useState({
    name: schedule.name ?? '',
    timing: timingOf(schedule),
    texts: textsOf(push),
    to: push.to,
  });
  const [saved, setSaved] = useState<typeof form>();
  const [language, setLanguage] = useState('');
  const change = (part: Partial<typeof form>): void => setForm({ ...form, ...part });
  const save = useAction(async () => {
    await api.schedules.update(schedule.id, {
      name: form.name.trim() || null,
      push: { ...push, to: form.to, ...contentOf(form.texts) },
      ...timingChange(timingOf(schedule), form.timing),
    });
    setSaved(form);
    onSaved();
  });
  return (
    <div class="composer">
      <Form onSubmit={save.run}>
        <Card title="Message">
          <MessageFields
            {...{ texts: form.texts, language, error: save.error }}
            onChange={(texts) => change({ texts })}
            onLanguage={setLanguage}
          />
        </Card>
        <Card title="Timing">
          <TextField
            label="Name"
            value={form.name}
            error={faultAt(save.error, 'name')}
            onChange={(name) => change({ name })}
          />
          <TimingFields value={form.timing} onChange={(timing) => change({ timing })} />
          <NextRuns timing={form.timing} schedule={schedule} />
        </Card>
        <Card title="Audience">
          <AudienceBuilder value={form.to} onChange={(to) => change({ to })} />
        </Card>
        <Failure error={save.error} />
        {saved === form && <Notice tone="good">Saved.</Notice>}
        <div class="row end">
          <button type="submit" class="primary" disabled={save.busy}>
            Save changes
          </button>
        </div>
      </Form>
      <Previews texts={form.texts} language={language} />
    </div>
  );
}
