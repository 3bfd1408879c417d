import { fileURLToPath } from 'node:url';
import { type BuildOptions, buildSync } from 'esbuild';
import type { FunctionName } from '../topology.ts';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** For code that runs on Node with its dependencies inside it. */
export const NODE_BUNDLE = {
  absWorkingDir: ROOT,
  bundle: true,
  platform: 'node',
  format: 'esm',
  // What is imported lazily stays in a chunk of its own, which a cold start does not read.
  splitting: true,
  // Only the ES modules of the AWS SDK can be shaken down to the commands in use.
  mainFields: ['module', 'main'],
  // CommonJS dependencies `require` Node's own modules.
  banner: {
    js: "import { createRequire as requireAt } from 'node:module'; const require = requireAt(import.meta.url);",
  },
  logLevel: 'warning',
} satisfies BuildOptions;

/** Writes all that a Lambda function runs, with `index.mjs` as its entry. */
export function bundleFunction(name: FunctionName, outdir: string): void {
  buildSync({
    ...NODE_BUNDLE,
    entryPoints: [`functions/${name}/index.ts`],
    outdir,
    outExtension: { '.js': '.mjs' },
    target: 'node24',
    minify: true,
  });
}
