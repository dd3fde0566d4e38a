import { setTimeout as sleep } from 'node:timers/promises';

/** Asks again until the answer is true or the time is up, and tells which. */
export async function eventually(holds: () => boolean | Promise<boolean>, withinMs: number): Promise<boolean> {
  const deadline = performance.now() + withinMs;
  while (!(await holds())) {
    if (performance.now() > deadline) return false;
    // Uneven, so that two processes which both gave up on one lock do not meet again.
    await sleep(5 + Math.random() * 15);
  }
  return true;
}
