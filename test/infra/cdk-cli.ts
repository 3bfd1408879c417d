import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from '../../infra/build/bundle.ts';

/** Runs `cdk synth` as someone with no AWS account would: `home` holds no profile. */
export function cdkSynth({ cwd, home, path = process.env.PATH, args = [] }) {
  return promisify(execFile)(join(ROOT, 'node_modules', '.bin', 'cdk'), ['synth', '--quiet', ...args], {
    cwd,
    env: {
      PATH: path,
      HOME: home,
      AWS_EC2_METADATA_DISABLED: 'true',
      CDK_DISABLE_CLI_TELEMETRY: 'true',
      npm_config_update_notifier: 'false',
    },
  });
}
