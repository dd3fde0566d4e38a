import { createHash } from 'node:crypto';
import { accessSync, constants, mkdirSync, readdirSync, statSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { Failure } from '../../model/failure.ts';
import { clearDeadMount, isDead } from './dead-mounts.ts';
import { privateFolder } from '../local/home.ts';
import { canonicalPath, isEntityfs, isWithin, rowAt, rowHolding } from './mount-table.ts';
import { quoted } from '../shell-words.ts';
import { codeOf } from '../../model/failure.ts';

const ELSEWHERE = 'Mount on an empty folder, or on one that does not exist yet.';

/** Holds the log of the mounts made at one place, and the lock of the one that is starting. */
export function placeFolder(home: string, mountPoint: string): string {
  return privateFolder(home, 'places', createHash('sha256').update(mountPoint).digest('hex').slice(0, 12));
}

export function logFileOf(home: string, mountPoint: string): string {
  return join(placeFolder(home, mountPoint), 'mount.log');
}

/** A process that touched its own mount would wait for itself. Checked before anything is written to the home. */
export function checkHomeIsOutside(home: string, mountPoint: string): void {
  const holder = isWithin(home, mountPoint) ? mountPoint : rowHolding(home)?.mountPoint;
  if (holder === undefined) return;
  const remedy = 'Mount somewhere else, or set ENTITYFS_HOME to a folder outside the mount.';
  throw new Failure('setup', `ENTITYFS_HOME (${home}) lies inside the mount point ${holder}`, remedy);
}

/** Leaves an empty folder with nothing mounted on it. A dead mount is cleared away. */
export async function prepareMountPoint(mountPoint: string): Promise<void> {
  checkSurroundings(mountPoint);
  for (let row = rowAt(mountPoint); row !== undefined; row = rowAt(mountPoint)) {
    if (!(await isDead(row))) {
      const remedy = `Use it as it is, or first run: entityfs unmount ${quoted(mountPoint)}`;
      throw new Failure('exists', `${mountPoint} is already mounted`, remedy);
    }
    await clearDeadMount(row);
    checkSurroundings(mountPoint);
  }
  checkIsEmpty(mountPoint, 'create');
}

/** Throws what `prepareMountPoint` would for a folder with no drive on it, and changes nothing. */
export function checkMountPoint(mountPoint: string): void {
  checkSurroundings(mountPoint);
  checkIsEmpty(mountPoint, 'look');
}

function checkSurroundings(mountPoint: string): void {
  const outer = rowHolding(dirname(mountPoint));
  if (outer !== undefined) {
    throw new Failure('setup', `${mountPoint} lies inside the mount at ${outer.mountPoint}`, 'Mount outside it.');
  }
  const row = rowAt(mountPoint);
  if (row !== undefined && !isEntityfs(row))
    throw new Failure('exists', `${mountPoint} is already mounted, as ${row.type}`, ELSEWHERE);
}

function checkIsEmpty(mountPoint: string, how: 'create' | 'look'): void {
  const [first] = namesIn(mountPoint, how);
  if (first === undefined) return;
  const remedy = `${ELSEWHERE} To set this one aside, run: mv ${quoted(mountPoint)} ${quoted(`${mountPoint}.old`)}`;
  throw new Failure('not-empty', `${mountPoint} is not empty: it holds ${first}`, remedy);
}

function namesIn(mountPoint: string, how: 'create' | 'look'): string[] {
  try {
    if (how === 'create') mkdirSync(mountPoint, { recursive: true });
    let nearest = mountPoint;
    while (statSync(nearest, { throwIfNoEntry: false }) === undefined) nearest = dirname(nearest);
    const names = readdirSync(nearest);
    accessSync(nearest, constants.W_OK);
    return nearest === mountPoint ? names : [];
  } catch (error) {
    const code = codeOf(error);
    if (code === 'EEXIST' || code === 'ENOTDIR')
      throw new Failure('not-folder', `${mountPoint} is not a folder`, ELSEWHERE);
    throw new Failure(
      'setup',
      `cannot use ${mountPoint} as a mount point (${code})`,
      'Choose a folder that you can write to.',
    );
  }
}

/** Starting a program blocks this process while the search for it goes on, so a search in its own mount never ends. */
export function dropSearchPathsIn(mountPoint: string, env: NodeJS.ProcessEnv = process.env): void {
  for (const name of ['PATH', 'LD_LIBRARY_PATH']) {
    const outside = env[name]?.split(delimiter).filter((folder) => !isWithin(canonicalPath(folder), mountPoint));
    if (outside?.length) env[name] = outside.join(delimiter);
    else delete env[name];
  }
}
