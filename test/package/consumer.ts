import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from '../../infra/build/bundle.ts';

/** `npm run` puts the checkout's Node 24 first. A user has only the machine's own. */
export const MACHINE_PATH = process.env.PATH.split(delimiter)
  .filter((directory) => !directory.includes('node_modules'))
  .join(delimiter);

// Leaves out what `npm run` and the test runner say about the checkout.
const inherited = Object.entries(process.env).filter(
  ([name]) =>
    !/^(npm_(?!config_(registry|cafile|userconfig)$)|NODE(_ENV|_PATH)?$|VITEST|INIT_CWD|BELFRY_)/.test(name),
);
const env = { ...Object.fromEntries(inherited), PATH: MACHINE_PATH };

/** Gives a command's output, or throws with it. */
export async function run(cwd, command, ...args) {
  try {
    return (await promisify(execFile)(command, args, { cwd, env })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}

/** A repository whose one commit is the work tree as it stands, so that uncommitted work is checked too. */
export async function commitWorkTree(directory) {
  const files = await run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const file of files.split('\0').filter((file) => file && existsSync(join(ROOT, file)))) {
    cpSync(join(ROOT, file), join(directory, file));
  }
  const git = (...args) => run(directory, 'git', '-c', 'user.name=Belfry', '-c', 'user.email=', ...args);
  await git('init');
  await git('add', '.');
  await git('commit', '--no-gpg-sign', '--no-verify', '--message', 'The work tree');
}

/** Makes a project and installs Belfry in it from `source`. */
export async function install(directory, source) {
  mkdirSync(directory);
  writeFileSync(join(directory, 'package.json'), '{ "private": true }');
  await run(directory, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', source);
}

/** Links the checkout's copy of what a user would install beside Belfry, which saves unpacking it again. */
export function lend(directory, ...names) {
  for (const name of names) {
    symlinkSync(join(ROOT, 'node_modules', name), join(directory, 'node_modules', name));
  }
}
