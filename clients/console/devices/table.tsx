import type { JSX } from 'preact';
import type { Device } from '../../sdk/index.ts';
import { dateTime, PLATFORM_NAMES } from '../format.ts';
import { href } from '../session.ts';
import { Badge, Table } from '../ui/layout.tsx';
import { nameOf } from './search.tsx';

export function Standing({ device }: { device: Device }): JSX.Element {
  if (device.status === 'unregistered') return <Badge tone="bad">Unreachable</Badge>;
  return device.preferences.enabled ? (
    <Badge tone="good">Active</Badge>
  ) : (
    <Badge tone="warn">Opted out</Badge>
  );
}

export function DeviceTable({ devices }: { devices: Device[] }): JSX.Element {
  return (
    <Table label="Devices" columns={['Device', 'Platform', 'Status', 'Tags', 'Last seen']}>
      {devices.map((device) => (
        <tr key={device.id} class="one-line">
          <td>
            <a class="clipped" href={href('devices', device.id)}>
              {nameOf(device)}
            </a>
          </td>
          <td>{PLATFORM_NAMES[device.platform]}</td>
          <td>
            <Standing device={device} /> {device.test && <Badge tone="info">Test</Badge>}
          </td>
          <td>
            <span class="clipped">{device.tags.join(', ') || '–'}</span>
          </td>
          <td class="muted">{whenKnown(device.lastSeenAt)}</td>
        </tr>
      ))}
    </Table>
  );
}

/** An import of unknown age is dated 1970. */
export function whenKnown(instant: string): string {
  return instant.startsWith('1970') ? 'Unknown' : dateTime(instant);
}
