// How the fixtures hold what a drive showed, for the script that writes them and the tests that compare with them.
import { fileURLToPath } from 'node:url';

export const FILES_SCRIPT = fileURLToPath(new URL('files.py', import.meta.url));
/** Stands in the fixtures for the folder in which they were made. */
export const PLACE = '/home/writer';
export const REPOSITORY = 'released';

/** From the entries that files.py reads: a file's bytes, a symlink's target, or true for a folder. */
export function contentsOf(entries) {
  return Object.fromEntries(
    Object.entries(entries).map(([path, { bytes, target }]) => [path, bytes ?? (target ? { target } : true)]),
  );
}

/** For each tree, what differs from the one before it, with null for what has gone. */
export function changesOf(trees) {
  return trees.map((tree, at) => {
    const before = trees[at - 1] ?? {};
    const paths = Object.keys({ ...before, ...tree }).filter((path) => tree[path] !== before[path]);
    return Object.fromEntries(paths.map((path) => [path, tree[path] ?? null]));
  });
}

export function historyFolders(drive, log) {
  return log.map(({ version }) => `${drive}/.binder/history/${version}`).toReversed();
}
