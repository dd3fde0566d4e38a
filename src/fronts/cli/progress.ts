import type { Progress } from '../../host/transfers/reporter.ts';

const REDRAW_MS = 100;
const BAR_WIDTH = 24;

/** A bar, on a terminal only, and only once the work has taken a moment. Without a total it is a running count. */
export function progress(label: string): Progress {
  let drawnAt = performance.now();
  let drawn = false;
  return {
    show(done, total) {
      if (!process.stderr.isTTY || performance.now() - drawnAt < REDRAW_MS) return;
      const line = `${total ? barOf(Math.min(1, done / total)) : ''}${label}: ${done.toLocaleString('en')}`;
      // A line that wraps cannot be drawn over.
      process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
      drawnAt = performance.now();
      drawn = true;
    },
    clear() {
      if (drawn) process.stderr.write('\r\x1b[K');
    },
  };
}

function barOf(share: number): string {
  const bar = '#'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '-');
  return `[${bar}] ${String(Math.floor(share * 100)).padStart(3)}% `;
}
