/** Starts and stops this home's private database with regard for the mounts that use it. */
import { entityfsHome } from '../local/home.ts';
import { canonicalPath } from '../mounts/mount-table.ts';
import { type MountRecord, runningMounts } from '../mounts/registry.ts';
import { settle } from '../mounts/settle.ts';
import type { Reporter } from '../transfers/reporter.ts';
import { privateDatabasePid, startPrivateDatabase, stopPrivateDatabase } from './private-database.ts';
import type { Upgrade } from './upgrade.ts';

type Warn = (line: string) => void;

function mountsOnIt(home: string): MountRecord[] {
  return runningMounts(home).filter(({ privateDatabase }) => privateDatabase);
}

/** Gives its URL, once the mounts have caught up. */
export async function startDatabase(warn: Warn): Promise<string> {
  const home = canonicalPath(entityfsHome());
  const url = await startPrivateDatabase(home);
  await settle(mountsOnIt(home), warn);
  return url;
}

/** The mounts finish their pending work first, and stay mounted. */
export async function stopDatabase(warn: Warn): Promise<{ wasRunning: boolean; mounts: MountRecord[] }> {
  const home = canonicalPath(entityfsHome());
  const mounts = mountsOnIt(home);
  if (privateDatabasePid(home) !== null) await settle(mounts, warn);
  return { wasRunning: await stopPrivateDatabase(home), mounts };
}

/** The mounts finish their pending work first. They meet an outage meanwhile, and go on afterwards. */
export async function upgradeDatabase(isDryRun: boolean, reporter: Reporter): Promise<Upgrade> {
  const { upgradePrivateDatabase } = await import('./upgrade.ts');
  const home = canonicalPath(entityfsHome());
  if (!isDryRun && privateDatabasePid(home) !== null) await settle(mountsOnIt(home), reporter.warn);
  const upgrade = await upgradePrivateDatabase(home, isDryRun, reporter);
  if (!isDryRun && upgrade.from !== upgrade.to) await settle(mountsOnIt(home), reporter.warn);
  return upgrade;
}
