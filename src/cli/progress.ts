import { printable } from './terminal.ts';

const REDRAW_MS = 100;
const BAR_CELLS = 30;

export interface ProgressBar {
  show(done: number, total: number): void;
  clear(): void;
}

/** On a terminal only, and only once the work has taken a moment. */
export function progressBar(label: string): ProgressBar {
  let drawnAt = performance.now();
  let drawn = false;
  return {
    show(done, total) {
      if (!process.stderr.isTTY || performance.now() - drawnAt < REDRAW_MS) return;
      const part = total > 0 ? Math.min(1, done / total) : 0;
      const bar = '#'.repeat(Math.round(part * BAR_CELLS)).padEnd(BAR_CELLS);
      process.stderr.write(`\r${printable(label)} [${bar}] ${Math.floor(part * 100)}%\x1b[K`);
      drawnAt = performance.now();
      drawn = true;
    },
    clear() {
      if (drawn) process.stderr.write('\r\x1b[K');
    },
  };
}
