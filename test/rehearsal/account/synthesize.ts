import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { cdkSynth } from '../../infra/cdk-cli.ts';

/** Synthesizes the ready app once for all scenarios, where a bundle can find no `node_modules`. */
export default async function setup(project) {
  const home = mkdtempSync(join(tmpdir(), 'belfry-rehearsal-'));
  const assembly = join(home, 'cdk.out');
  await cdkSynth({ cwd: project.config.root, home, args: ['--output', assembly, '-c', 'compat=true'] });
  project.provide('assembly', assembly);
  return () => rmSync(home, { recursive: true });
}
