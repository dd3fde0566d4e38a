/** All that the guesses know of time. A test passes one that it moves by hand. */
export interface Clock {
  /** Milliseconds since 1970. */
  now(): number;
  /** Returns a function that calls it off. */
  after(ms: number, work: () => void): () => void;
}

export const SYSTEM_CLOCK: Clock = {
  now: () => Date.now(),
  after(ms, work) {
    const timer = setTimeout(work, ms);
    return () => clearTimeout(timer);
  },
};

/** The options of an `LRUCache` whose entries end after some time on this clock. */
export function expiring(clock: Clock, ms: number): { ttl: number; ttlResolution: number; perf: Clock } {
  return { ttl: ms, ttlResolution: 0, perf: clock };
}
