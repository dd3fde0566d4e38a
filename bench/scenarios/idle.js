import { setTimeout as sleep } from 'node:timers/promises';
import { absolute } from '../figures.js';
import { interruption } from '../programs.js';
import { sharedRepository } from '../repositories.js';
import { grep } from '../tools.js';
import { processorTimeOf } from '../usage.js';

const FILES = 10_000;
/** Two of the mount's checks on its connection fall into each. */
const WINDOW_MS = 4000;

export async function idle(lab) {
  const mount = await lab.mount(await sharedRepository(lab, FILES));
  await grep(lab, mount, FILES);
  const shares = [];
  while (shares.length < Math.min(lab.runs, 3)) {
    const before = processorTimeOf(mount.pid);
    await sleep(WINDOW_MS, undefined, { signal: interruption.signal });
    shares.push((100 * (processorTimeOf(mount.pid) - before)) / WINDOW_MS);
  }
  return [absolute('an idle mount, after `grep -r`', shares, '% of a core', 1)];
}
