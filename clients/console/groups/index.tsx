import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { DeviceTable } from '../devices/table.tsx';
import { plural } from '../format.ts';
import { useSession } from '../session.ts';
import { Card, Screen } from '../ui/layout.tsx';
import { Empty, Paged } from '../ui/states.tsx';
import { Segments } from './segments.tsx';
import './groups.css';

export function Groups(): JSX.Element {
  return (
    <Screen
      title="Tags and segments"
      lead="A tag is a label on a device. A segment is an audience that you have saved."
    >
      <Segments />
      <Tags />
    </Screen>
  );
}

function Tags(): JSX.Element {
  const { api } = useSession();
  const [chosen, setChosen] = useState<string>();
  const empty = <Empty title="No tags yet">Your app can set them, or you can, by editing a device.</Empty>;
  return (
    <Card title="Tags">
      <Paged list={() => api.tags.list({ limit: 25 })} inputs={[]} empty={empty}>
        {(tags) => (
          <div class="row">
            {tags.map(({ tag, devices, exact }) => (
              <button
                key={tag}
                type="button"
                class="tag-size"
                aria-pressed={tag === chosen}
                onClick={() => setChosen(tag === chosen ? undefined : tag)}
              >
                <span>{tag}</span>
                <small class="muted">
                  {exact ? '' : 'about '}
                  {plural(devices, 'device')}
                </small>
              </button>
            ))}
          </div>
        )}
      </Paged>
      {chosen && (
        <Paged
          list={() => api.devices.list({ tag: chosen, limit: 10 })}
          inputs={[chosen]}
          empty={<Empty title="No device has this tag now" />}
        >
          {(devices) => <DeviceTable devices={devices} />}
        </Paged>
      )}
    </Card>
  );
}
