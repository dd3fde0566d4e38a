/** The kernel's table of mounts. Reading it touches no mount. */
import { readFileSync, readlinkSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { SUBTYPE } from '../../drivers/driver.ts';
import { Failure } from '../../model/failure.ts';
import { IS_LINUX } from '../system.ts';

export interface TableRow {
  readonly mountPoint: string;
  /** `MAJOR:MINOR`. It tells a mount from a later one at the same place. */
  readonly device: string;
  readonly type: string;
  /** For an entityfs mount of this user: the home of the process that serves it. */
  readonly home: string | null;
}

const SOURCE_PREFIX = 'entityfs:';
const MAX_SYMLINKS = 40;

/** A mount's source names its home, so that a command can find its server under any ENTITYFS_HOME. */
export function sourceOf(home: string): string {
  return SOURCE_PREFIX + home.split('/').map(encodeURIComponent).join('/');
}

/** Oldest first. */
export function mountTable(): TableRow[] {
  return IS_LINUX ? readFileSync('/proc/self/mountinfo', 'utf8').trimEnd().split('\n').map(parseRow) : [];
}

function parseRow(line: string): TableRow {
  const words = line
    .split(' ')
    .map((word) => word.replace(/\\([0-7]{3})/g, (_, code) => String.fromCharCode(parseInt(code, 8))));
  const [type = '', source = '', options = ''] = words.slice(words.indexOf('-', 6) + 1);
  const ours =
    type === `fuse.${SUBTYPE}` &&
    source.startsWith(SOURCE_PREFIX) &&
    options.split(',').includes(`user_id=${process.getuid!()}`);
  const home = ours ? decodeURIComponent(source.slice(SOURCE_PREFIX.length)) : null;
  return { mountPoint: words[4]!, device: words[2]!, type, home };
}

export function isEntityfs(row: TableRow): boolean {
  return row.type === `fuse.${SUBTYPE}`;
}

export function rowAt(mountPoint: string): TableRow | undefined {
  return mountTable().findLast((row) => row.mountPoint === mountPoint);
}

/** The entityfs mount that holds a canonical path. */
export function rowHolding(path: string): TableRow | undefined {
  return mountTable().findLast((row) => isEntityfs(row) && isWithin(path, row.mountPoint));
}

export function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder.endsWith('/') ? folder : `${folder}/`);
}

/** Null when it was removed, or its mount was. */
export function workingFolder(): string | null {
  try {
    return process.cwd();
  } catch {
    return null;
  }
}

/** As realpath, for a path that need not exist, and without entering an entityfs mount, which may be dead or hung. */
export function canonicalPath(path: string): string {
  if (!IS_LINUX) return resolve(path);
  const mountPoints = mountTable()
    .filter(isEntityfs)
    .map((row) => row.mountPoint);
  const start = isAbsolute(path) ? '' : workingFolder();
  if (start === null) throw new Failure('not-found', 'the working folder no longer exists', 'Run `cd "$PWD"` or `cd`.');
  const ahead = `${start}/${path}`.split('/');
  let here = '/';
  let followed = 0;
  for (let name = ahead.shift(); name !== undefined; name = ahead.shift()) {
    const next = name === '..' ? dirname(here) : join(here, name);
    const stays = followed > MAX_SYMLINKS || mountPoints.some((mountPoint) => isWithin(next, mountPoint));
    const target = stays ? null : linkTarget(next);
    if (target === null) {
      here = next;
    } else {
      followed++;
      if (isAbsolute(target)) here = '/';
      ahead.unshift(...target.split('/'));
    }
  }
  return here;
}

function linkTarget(path: string): string | null {
  try {
    return readlinkSync(path);
  } catch {
    return null;
  }
}
