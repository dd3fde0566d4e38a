const REDRAW_MS = 100;

export interface Progress {
  show(done: number): void;
  clear(): void;
}

/** A running count, on a terminal only, and only once the work has taken a moment. A stream tells no total. */
export function progress(label: string): Progress {
  let drawnAt = performance.now();
  let drawn = false;
  return {
    show(done) {
      if (!process.stderr.isTTY || performance.now() - drawnAt < REDRAW_MS) return;
      process.stderr.write(`\r${label}: ${done.toLocaleString('en')}\x1b[K`);
      drawnAt = performance.now();
      drawn = true;
    },
    clear() {
      if (drawn) process.stderr.write('\r\x1b[K');
    },
  };
}
