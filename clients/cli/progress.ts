import type { AppClient, Push } from '../sdk/index.ts';
import { count } from './output.ts';

const BAR_WIDTH = 30;
const CLEAR_LINE = '\r\x1b[K';
/** A log gets a line at most this often. */
const LINE_INTERVAL_MS = 1000;

/** Shows a push's progress on standard error until it ends or has a problem. */
export async function follow(app: AppClient, id: string): Promise<Push> {
  const { stderr } = process;
  const redraws = stderr.isTTY && process.env.TERM !== 'dumb';
  let last = { line: '', at: 0 };

  function show(push: Push, final = false): void {
    const { targeted, pending } = push.counts;
    const line = `${push.status} ${count(targeted - pending)} of ${count(targeted)}`;
    if (redraws) {
      const filled = Math.floor((BAR_WIDTH * (targeted - pending)) / (targeted || 1));
      const bar = `${'█'.repeat(filled).padEnd(BAR_WIDTH, '░')} ${line}`;
      // A line that wraps cannot be redrawn.
      stderr.write(CLEAR_LINE + (bar.length < (stderr.columns || Infinity) ? bar : line));
    } else if (line !== last.line && (final || Date.now() - last.at >= LINE_INTERVAL_MS)) {
      stderr.write(`${line}\n`);
      last = { line, at: Date.now() };
    }
  }

  try {
    const push = await app.pushes.waitFor(id, { onProgress: show });
    show(push, true);
    return push;
  } finally {
    if (redraws) stderr.write('\n');
  }
}
