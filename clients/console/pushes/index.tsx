import type { JSX } from 'preact';
import { href, useSession } from '../session.ts';
import { Card, Screen } from '../ui/layout.tsx';
import { Empty, Paged } from '../ui/states.tsx';
import { PushTable } from './table.tsx';
import './pushes.css';

export { PushDetail } from './detail.tsx';

export function Pushes(): JSX.Element {
  const { api } = useSession();
  const empty = <Empty title="No pushes yet">Every push that this app sends will be listed here.</Empty>;
  return (
    <Screen
      title="Pushes"
      lead="Newest first."
      actions={
        <a class="button primary" href={href('compose')}>
          New push
        </a>
      }
    >
      <Card>
        <Paged list={() => api.pushes.list({ limit: 25 })} inputs={[]} empty={empty}>
          {(pushes) => <PushTable pushes={pushes} />}
        </Paged>
      </Card>
    </Screen>
  );
}
