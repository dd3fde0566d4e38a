import { afterAll, beforeAll } from 'vitest';
import type { DriverName } from '../../src/drivers/driver.ts';
import { type Mounted, Sandbox, suiteSandbox } from '../support/mount.ts';
import { TRACKER } from '../support/tracker.ts';

/** Two people's machines with one tracker that shares files. Scripts run in the first mount, and `$B` is the second. */
export function team(driver: DriverName) {
  const box = suiteSandbox({ author: 'writer' });
  let other: Sandbox, here: Mounted, there: Mounted;
  beforeAll(async () => {
    await box().importYaml(TRACKER);
    await box().ok(['share']);
    other = new Sandbox({ repo: box().repo, author: 'teammate' });
    [here, there] = await Promise.all([box().mount({ driver }), other.mount({ driver })]);
  });
  afterAll(() => other.close());

  /** In this order: the first mount commits before the second. */
  async function sync() {
    for (const drive of [here, there, here]) await drive.settle();
  }
  const run = (script: string) => here.run(script, { env: { B: there.dir, T: box().dir } });
  return {
    box,
    here: () => here,
    there: () => there,
    run,
    sync,
    /** Runs a script, and returns when both mounts show what it did. */
    async done(script: string) {
      const output = await run(script);
      await sync();
      return output;
    },
    version: async () => (await sync(), (await here.status()).version),
  };
}
