import { fileURLToPath } from 'node:url';
import { Code } from 'aws-cdk-lib/aws-lambda';
import type { FunctionName } from '../topology.ts';

/** `#function-code` in the package, where the bundles lie ready beside `dist/cdk.js`. */
export function functionCode(name: FunctionName): Code {
  return Code.fromAsset(fileURLToPath(new URL(`functions/${name}`, import.meta.url)));
}
