import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { tryLock } from './folder-lock.ts';
import { privateFolder } from './home.ts';
import { isRunning, ownIdentity } from '../processes.ts';
import { eventually } from '../waiting.ts';
import { readState, writeState } from '../../editing/local/state-file.ts';

/** The last mount at the same place may still be closing. */
const PREDECESSOR_WAIT_MS = 3000;

export interface LocalFolderOptions {
  readonly home: string;
  readonly storeId: string;
  readonly mountPoint: string;
  /** Whether to take over the loose files of a mount that was made elsewhere. */
  readonly adopts: boolean;
  /** Called when the mount point's own loose files are in use by a running mount. */
  readonly onNotice?: (line: string) => void;
}

/** A folder belongs for good to the place where it was first mounted. Another place only borrows it. */
interface Use {
  readonly mountPoint: string;
  readonly borrower?: string;
}

/**
 * Locks, for as long as this process lives, a folder for a mount's loose files and refused saves: the mount point's
 * own, else the one it borrowed, else the first free one, so that they follow a drive that is mounted somewhere new.
 */
export async function claimLocalFolder(options: LocalFolderOptions): Promise<string> {
  const { home, storeId, mountPoint, adopts, onNotice } = options;
  clearStagingFolders(home);
  const pool = privateFolder(home, 'local', storeId);
  const numbers = numbersIn(pool);
  const fileOf = (number: number): string => join(pool, String(number), 'mount.json');
  const useOf = (number: number): Use | null => readState<Use>(fileOf(number));
  const take = (number: number): boolean => tryLock(privateFolder(pool, String(number)));

  const known = [
    ...numbers.filter((number) => useOf(number)?.mountPoint === mountPoint),
    ...numbers.filter((number) => useOf(number)?.borrower === mountPoint),
  ];
  let chosen: number | undefined;
  for (const number of known) {
    const lastPlace = useOf(number)?.borrower ?? useOf(number)?.mountPoint;
    if (lastPlace === mountPoint ? await eventually(() => take(number), PREDECESSOR_WAIT_MS) : take(number)) {
      chosen = number;
      break;
    }
    if (lastPlace !== mountPoint)
      onNotice?.(
        `The mount on ${lastPlace} has this place’s loose files. Unmount both and mount here to get them back.`,
      );
  }
  if (adopts) chosen ??= numbers.find(take);
  for (let fresh = (numbers.at(-1) ?? 0) + 1; chosen === undefined; fresh++) if (take(fresh)) chosen = fresh;

  // Reading refuses a folder of a newer format before it is written to.
  const owner = useOf(chosen)?.mountPoint ?? mountPoint;
  writeState(fileOf(chosen), { mountPoint: owner, ...(owner !== mountPoint && { borrower: mountPoint }) });
  return privateFolder(pool, String(chosen), 'drive');
}

/** A new folder in which an import's loose files wait for its commit. */
export function makeStagingFolder(home: string): string {
  clearStagingFolders(home);
  return mkdtempSync(join(privateFolder(home, 'local'), `importing-${ownIdentity()}.`));
}

/** Removes what imports left that were interrupted or killed. */
function clearStagingFolders(home: string): void {
  const local = privateFolder(home, 'local');
  for (const name of readdirSync(local)) {
    const identity = /^importing-(.+)\./.exec(name)?.[1];
    if (identity !== undefined && !isRunning(identity)) rmSync(join(local, name), { recursive: true, force: true });
  }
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
