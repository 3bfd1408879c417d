import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import type { AssetName } from '../../functions/console/assets.ts';

const SOURCE = fileURLToPath(new URL('../../clients/console', import.meta.url));

export interface ConsoleBuild {
  assets: Record<AssetName, Buffer>;
  /** The paths of all that went into them. */
  sources: string[];
}

export function buildConsole(): ConsoleBuild {
  const { outputFiles, metafile } = buildSync({
    absWorkingDir: SOURCE,
    entryPoints: ['main.tsx', 'index.html', 'icon.svg'],
    loader: { '.html': 'copy', '.svg': 'copy' },
    outdir: 'assets',
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    metafile: true,
    write: false,
    logLevel: 'warning',
  });
  const assets = Object.fromEntries(
    outputFiles.map(({ path, contents }) => [basename(path), Buffer.from(contents)]),
  );
  return {
    assets: assets as ConsoleBuild['assets'],
    sources: Object.keys(metafile.inputs).map((path) => join(SOURCE, path)),
  };
}
