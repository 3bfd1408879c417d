import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

/** Runs `npx cdk synth` as someone with no AWS account would: `home` is an empty directory. */
export function cdkSynth({ cwd, home, path = process.env.PATH, args = [] }) {
  return promisify(execFile)('npx', ['--no-install', 'cdk', 'synth', '--quiet', ...args], {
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
