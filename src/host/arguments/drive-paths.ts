import { relative } from 'node:path';
import { join } from 'node:path/posix';
import { Failure } from '../../model/failure.ts';
import { canonicalPath, rowHolding } from '../mounts/mount-table.ts';
import { rowAround } from '../target.ts';

/**
 * Arguments as paths from the root of the drive, which is `.`. Where the first lies in a mount, or the working folder
 * does, all must lie in that mount. Otherwise they are given from the root already.
 */
export function drivePaths(given: readonly string[]): string[] {
  const row = rowAround(given[0]);
  return given.map((text) => {
    const path = row === undefined ? join('.', text) : relative(row.mountPoint, canonicalPath(text)) || '.';
    const isOutside =
      row === undefined ? text.startsWith('/') : rowHolding(canonicalPath(text))?.mountPoint !== row.mountPoint;
    if (isOutside || /^\.\.(?:\/|$)/.test(path))
      throw new Failure(
        'usage',
        `${text} is not in the drive`,
        'Give paths in one mount, or from the root of the drive.',
      );
    return path.replace(/\/$/, '');
  });
}

/** Inside a mount, paths are printed from the working folder, so that any program started there can open them. */
export function pathPrinter(): (path: string) => string {
  const root = rowAround()?.mountPoint;
  return (path) => (root === undefined ? path : relative('.', join(root, path)));
}
