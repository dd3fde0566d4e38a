import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { claim } from './claims.ts';
import { privateFolder, readState, writeState } from './home.ts';
import { eventually } from './waiting.ts';

/** The last mount at the same place may still be closing. */
const PREDECESSOR_WAIT_MS = 3000;

export interface LocalFolderWish {
  readonly home: string;
  readonly storeId: string;
  readonly mountPoint: string;
  /** Whether to take over the loose files of a mount that was made elsewhere. */
  readonly adopts: boolean;
}

/**
 * Claims, for as long as this process lives, a folder for a mount's loose files and kept rejections: the one last used
 * at the same mount point, else the first free one, so that they follow a drive that is mounted somewhere new.
 */
export async function claimLocalFolder({ home, storeId, mountPoint, adopts }: LocalFolderWish): Promise<string> {
  const pool = privateFolder(home, 'local', storeId);
  const numbers = numbersIn(pool);
  const lastUse = (number: number): string => join(pool, String(number), 'mount.json');
  const take = (number: number): boolean => claim(privateFolder(pool, String(number)));

  const same = numbers.find((number) => readState<{ mountPoint: string }>(lastUse(number))?.mountPoint === mountPoint);
  let chosen = same;
  if (same === undefined || !(await eventually(() => take(same), PREDECESSOR_WAIT_MS))) {
    chosen = adopts ? numbers.find(take) : undefined;
  }
  for (let fresh = (numbers.at(-1) ?? 0) + 1; chosen === undefined; fresh++) if (take(fresh)) chosen = fresh;

  // Refuses a folder of a newer format before writing to it.
  readState(lastUse(chosen));
  writeState(lastUse(chosen), { mountPoint });
  return privateFolder(pool, String(chosen), 'drive');
}

/** The folders of a repository's mounts, running or not; before its first mount, the one which that will take. */
export function localFolders(home: string, storeId: string): string[] {
  const pool = privateFolder(home, 'local', storeId);
  const numbers = numbersIn(pool);
  return (numbers.length > 0 ? numbers : [1]).map((number) => privateFolder(pool, String(number), 'drive'));
}

function numbersIn(pool: string): number[] {
  return readdirSync(pool)
    .filter((name) => /^\d+$/.test(name))
    .map(Number)
    .toSorted((a, b) => a - b);
}
