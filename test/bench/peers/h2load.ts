import { execFile } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { installed, pinned } from '../programs.ts';
import type { Contender } from './race.ts';

/** A client in C that repeats one request. It shows how much the sink can take. */
export function h2load(
  url: string,
  headers: Record<string, string>,
  body: Buffer,
  inFlight: number,
): Contender {
  const program = installed('h2load', { apt: 'nghttp2-client', brew: 'nghttp2' });
  const flags = Object.entries(headers).flatMap(([name, value]) => ['-H', `${name}: ${value}`]);
  return async (count) => {
    const directory = await mkdtemp(join(tmpdir(), 'belfry-h2load-'));
    try {
      await writeFile(join(directory, 'body'), body);
      const args = [`-n${count}`, `-m${inFlight}`, '-d', join(directory, 'body'), ...flags, url];
      const { stdout } = await promisify(execFile)(...pinned('measured', program, args));
      if (!stdout.includes(`status codes: ${count} 2xx`)) throw new Error(`h2load failed:\n${stdout}`);
      return { perSecond: Number(/([\d.]+) req\/s/.exec(stdout)?.[1]) };
    } finally {
      await rm(directory, { recursive: true });
    }
  };
}
