/** A mount answers on one thread, so long work lets other requests in now and then. */
import { setImmediate } from 'node:timers/promises';

/** Work that yields wherever it could pause. */
export type Steps<T> = Generator<void, T>;

/** A `cat` is several requests, and each may wait for a whole turn. */
const TURN_MS = 4;

export function atOnce<T>(steps: Steps<T>): T {
  for (;;) {
    const { done, value } = steps.next();
    if (done) return value;
  }
}

/** Gives what to await between the steps of one piece of work. It waits only when that work has had a full turn. */
export function pacer(): () => Promise<void> | undefined {
  let began = performance.now();
  async function pause(): Promise<void> {
    // Work that an answer from the database has woken gets to the first before the event loop has looked for requests.
    await setImmediate();
    await setImmediate();
    began = performance.now();
  }
  return () => (performance.now() - began < TURN_MS ? undefined : pause());
}

export async function withPauses<T>(steps: Steps<T>): Promise<T> {
  for (const pace = pacer(); ;) {
    const { done, value } = steps.next();
    const pause = pace();
    if (pause) await pause;
    if (done) return value;
  }
}

/** For items that are made as they are asked for. */
export async function* paced<T>(items: Iterable<T>): AsyncGenerator<T> {
  const pace = pacer();
  for (const item of items) {
    yield item;
    await pace();
  }
}
