import { createWriteStream } from 'node:fs';
import { rename, rm, stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { stringify } from 'csv-stringify/sync';
import type { AppClient, Device } from '../../sdk/index.ts';
import { cannot } from '../files.ts';
import { COLUMNS, defuse } from './columns.ts';

export type ExportFormat = 'jsonl' | 'csv';

export interface ExportSummary {
  exported: number;
  /** Devices that are left out, as their token has moved to another. */
  withoutToken: number;
}

/** The text of an export, a line at a time. It counts in `summary` as it goes. */
export async function* exportLines(
  app: AppClient,
  format: ExportFormat,
  summary: ExportSummary,
  onProgress?: () => void,
): AsyncGenerator<string> {
  if (format === 'csv') yield stringify([Object.keys(COLUMNS)]);
  for await (const device of app.devices.list({ limit: 1000 })) {
    if (isReachable(device)) {
      yield format === 'csv' ? csvLine(device) : `${JSON.stringify(device)}\n`;
      summary.exported++;
    } else summary.withoutToken++;
    onProgress?.();
  }
}

/** A file gets its name once it is whole, so that a failed export neither passes for one nor replaces one. */
export async function writeLines(path: string, lines: AsyncIterable<string>): Promise<void> {
  const isSpecial = (await stat(path).catch(() => undefined))?.isFile() === false;
  const partial = isSpecial ? path : `${path}.${process.pid}.partial`;
  try {
    const file = createWriteStream(partial, { mode: 0o600 });
    await (/\.gz$/i.test(path) ? pipeline(lines, createGzip(), file) : pipeline(lines, file));
    if (!isSpecial) await rename(partial, path);
  } catch (error) {
    if (!isSpecial) await rm(partial, { force: true });
    throw 'syscall' in (error as Error) ? cannot('write', path, error) : error;
  }
}

function isReachable(device: { platform: string; token?: unknown; subscription?: unknown }): boolean {
  return Boolean(device.token ?? device.subscription) || device.platform === 'socket';
}

export function csvLine(device: Device): string {
  const others = Object.entries(device).filter(([name]) => !(name in COLUMNS));
  const values: Record<string, unknown> = {
    ...device,
    tags: device.tags.some((tag) => /^\[|[,;|]/.test(tag)) ? device.tags : device.tags.join('|'),
    otherFields: others.length > 0 ? Object.fromEntries(others) : undefined,
  };
  const cells = Object.keys(COLUMNS).map((name) => values[name] ?? '');
  return stringify([cells.map((cell) => defuse(typeof cell === 'string' ? cell : JSON.stringify(cell)))]);
}
