import { readFile } from 'node:fs/promises';

export const CONTENT_TYPES = {
  'index.html': 'text/html; charset=utf-8',
  'main.js': 'text/javascript; charset=utf-8',
  'main.css': 'text/css; charset=utf-8',
  'icon.svg': 'image/svg+xml',
};

export type AssetName = keyof typeof CONTENT_TYPES;
export type ReadAsset = (name: AssetName) => Promise<Buffer>;

/** The assets that the build left in a function's folder. */
export function assetsIn(folder: URL): ReadAsset {
  return (name) => readFile(new URL(`assets/${name}`, folder));
}
