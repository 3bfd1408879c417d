#!/usr/bin/env node
import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

// The package ships only bundles. A checkout runs its TypeScript, which takes Node 24.
if (!existsSync(path('main.ts'))) {
  await import('../dist/cli.js');
} else if (Number.parseInt(process.versions.node, 10) >= 24) {
  if (process.send) dieWithParent();
  await import('./main.ts');
} else {
  runAgainOnNode24();
}

function runAgainOnNode24() {
  const child = spawn(path('../node_modules/node/bin/node'), process.argv.slice(1), {
    stdio: ['inherit', 'inherit', 'inherit', 'ipc'],
  });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => child.kill(signal));
  child.on('error', (error) => {
    console.error(
      `A checkout runs on the Node 24 that "npm ci" installs, which did not start: ${error.message}`,
    );
    process.exit(1);
  });
  child.on('exit', (code, signal) => {
    if (signal) process.removeAllListeners(signal).kill(process.pid, signal);
    process.exit(code ?? 1);
  });
}

/** SIGKILL cannot be passed on, but it closes the channel. An orphan would hold the port and the data. */
function dieWithParent() {
  const die = () => process.kill(process.pid, 'SIGKILL');
  if (!process.connected) die();
  process.on('disconnect', die);
  process.channel.unref();
}
