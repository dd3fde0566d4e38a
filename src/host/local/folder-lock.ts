import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isRunning, ownIdentity } from '../processes.ts';

/** Mounts of earlier releases use the same name. */
const PREFIX = 'claim-';

/**
 * A lock on a folder that ends with its process, however that ends. Each process writes its own file first and looks for
 * others second, so of two that race at least one sees the other and gives up.
 */
export function tryLock(folder: string): boolean {
  const own = PREFIX + ownIdentity();
  writeFileSync(join(folder, own), '');
  for (const name of readdirSync(folder)) {
    if (name === own || !name.startsWith(PREFIX)) continue;
    if (isRunning(name.slice(PREFIX.length))) {
      unlock(folder);
      return false;
    }
    rmSync(join(folder, name), { force: true });
  }
  return true;
}

export function unlock(folder: string): void {
  rmSync(join(folder, PREFIX + ownIdentity()), { force: true });
}
