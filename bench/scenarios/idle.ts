import { setTimeout as sleep } from 'node:timers/promises';
import { absolute, type Figure, interleave } from '../figures.ts';
import type { Lab } from '../lab/lab.ts';
import { interruption } from '../lab/programs.ts';
import { sharedRepository } from '../lab/repositories.ts';
import { grep } from '../lab/tools.ts';
import { processorTimeOf } from '../lab/usage.ts';

const FILES = 10_000;
/** Two of the mount's checks on its connection fall into each. */
const WINDOW_MS = 4000;

export async function idle(lab: Lab): Promise<Figure[]> {
  const mount = await lab.mount(await sharedRepository(lab, FILES));
  await grep(lab, mount, FILES);
  async function watch() {
    const before = processorTimeOf(mount.pid);
    await sleep(WINDOW_MS, undefined, { signal: interruption.signal });
    return { share: (100 * (processorTimeOf(mount.pid) - before)) / WINDOW_MS };
  }
  const percent = await interleave(lab, lab.longRuns, [watch]);
  return [absolute('an idle mount, after `grep -r`', percent('share'), '% of a core', 1)];
}
