import { expect, it, onTestFinished, vi } from 'vitest';
import { paced, pacer, withPauses } from '../../src/model/pauses.ts';

/** Work of so many steps of a millisecond, by a clock of its own. Each tells whether the event loop has run so far. */
function work(steps: number): Generator<void, boolean[]> {
  let [now, hasLoopRun] = [0, false];
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  onTestFinished(() => clock.mockRestore());
  setImmediate(() => (hasLoopRun = true));
  return (function* () {
    const seen = [];
    for (; seen.length < steps; now++) yield void seen.push(hasLoopRun);
    return seen;
  })();
}

it('short work never waits for the event loop, and long work does', async () => {
  expect(await withPauses(work(3))).toEqual([false, false, false]);
  expect((await withPauses(work(20))).slice(10)).not.toContain(false);
});

it('a pause begins a new turn', async () => {
  const [steps, pace] = [work(20), pacer()];
  for (let step = 0; step < 10; step++) steps.next();
  await expect(pace()).resolves.toBeUndefined();
  expect(pace()).toBeUndefined();
});

it('items that are made slowly let the event loop run between them', async () => {
  let hasLoopRun = false;
  setImmediate(() => (hasLoopRun = true));
  const seen = [];
  for (const items = paced(work(20)); !(await items.next()).done;) seen.push(hasLoopRun);
  expect([seen.length, seen[0], seen.at(-1)]).toEqual([20, false, true]);
});
