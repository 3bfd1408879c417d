import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { useSession } from '../session.ts';
import { Card, Screen } from '../ui/layout.tsx';
import { Empty, Paged } from '../ui/states.tsx';
import { DeviceSearch, type Search } from './search.tsx';
import { DeviceTable } from './table.tsx';
import './devices.css';

export { DeviceDetail } from './detail.tsx';

export function Devices(): JSX.Element {
  const { api } = useSession();
  const [search, setSearch] = useState<Search>();
  const empty = search ? (
    <Empty title="No device matches">The whole text must match, capitals included.</Empty>
  ) : (
    <Empty title="No devices yet">A phone or browser appears here once your app has registered it.</Empty>
  );
  return (
    <Screen title="Devices" lead="The phones and browsers that have registered.">
      <Card>
        <DeviceSearch onSearch={setSearch} />
        <Paged list={() => api.devices.list({ ...search, limit: 25 })} inputs={[search]} empty={empty}>
          {(devices) => <DeviceTable devices={devices} />}
        </Paged>
      </Card>
    </Screen>
  );
}
