import { statSync } from 'node:fs';
import type { ReadAsset } from '../../functions/console/assets.ts';
import type { ConsoleBuild } from '../build/console.ts';

let last: (ConsoleBuild & { at: number }) | undefined;

/** `#console-assets` in a checkout: built on the first request, and again when a source has changed. */
export const readAsset: ReadAsset = async (name) => {
  const { buildConsole } = await import('../build/console.ts');
  if (!last || changedSince(last.at, last.sources)) last = { at: Date.now(), ...buildConsole() };
  return last.assets[name];
};

function changedSince(at: number, paths: string[]): boolean {
  return paths.some((path) => (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? at) >= at);
}
