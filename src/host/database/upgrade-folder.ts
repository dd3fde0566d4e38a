/**
 * An upgrade builds the new data in `upgrade/`, and once that is checked, swaps it in by two renames. The first of them
 * decides it, so whenever the upgrade is cut short, the next start knows which way to go.
 */
import { closeSync, existsSync, fsyncSync, openSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { stopServer } from './postgres-process.ts';

export function upgradeFolderOf(folder: string): string {
  return join(folder, 'upgrade');
}

/** Both servers must have stopped. */
export function retireOldData(folder: string): void {
  renameSync(join(folder, 'data'), join(upgradeFolderOf(folder), 'old'));
}

/** Finishes an upgrade that was decided, and clears away any other. Only under the database's lock. */
export async function settleUpgrade(folder: string): Promise<void> {
  const [work, data] = [upgradeFolderOf(folder), join(folder, 'data')];
  if (!existsSync(work)) return;
  if (existsSync(join(work, 'old')) && !existsSync(data)) renameSync(join(work, 'data'), data);
  await stopServer(work);
  syncFolder(folder);
  rmSync(work, { recursive: true, force: true, maxRetries: 10 });
}

/** The swap must be on the disk before the old data leaves it. */
function syncFolder(folder: string): void {
  const descriptor = openSync(folder, 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
