/** A clock that moves only when told to. */
export function handClock() {
  let time = 1_000_000;
  const timers = new Set<{ due: number; work: () => void }>();
  return {
    now: () => time,
    after(ms: number, work: () => void) {
      const timer = { due: time + ms, work };
      timers.add(timer);
      return () => void timers.delete(timer);
    },
    /** Runs what falls due on the way, and lets the promises that it starts settle. */
    async pass(ms: number) {
      const end = time + ms;
      for (;;) {
        const [next] = [...timers].filter(({ due }) => due <= end).toSorted((a, b) => a.due - b.due);
        if (next === undefined) break;
        timers.delete(next);
        time = Math.max(time, next.due);
        next.work();
        await new Promise(setImmediate);
      }
      time = end;
    },
  };
}
