import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isRunning, ownIdentity } from '../processes.ts';

const PREFIX = 'claim-';

/**
 * A lock on a folder that ends with its process, however that ends. Each claimant signs first and looks second, so of
 * two that race at least one sees the other and withdraws.
 */
export function claim(folder: string): boolean {
  const own = PREFIX + ownIdentity();
  writeFileSync(join(folder, own), '');
  for (const name of readdirSync(folder)) {
    if (name === own || !name.startsWith(PREFIX)) continue;
    if (isRunning(name.slice(PREFIX.length))) {
      withdraw(folder);
      return false;
    }
    rmSync(join(folder, name), { force: true });
  }
  return true;
}

export function withdraw(folder: string): void {
  rmSync(join(folder, PREFIX + ownIdentity()), { force: true });
}
