/**
 * Where an imported folder is not yet a disk. A test plays each example, and fails once it no longer differs: strike
 * the entry off then, and random sequences go there too.
 */
import { isUtf8 } from 'node:buffer';
import { dirname } from 'node:path';
import type { Answer, Call } from './calls.ts';
import type { Avoids } from './disk.ts';
import type { Driver } from './drive.ts';
import type { PlayedStep, Step } from './steps.ts';

export interface KnownDifference {
  readonly name: string;
  readonly reason: string;
  /** Set where the other driver does as a disk does. */
  readonly only?: Driver;
  /** Starts from the first tree. Its last call differs, and none before it. */
  readonly example: readonly Call[];
  /** The drive's answer to that last call. */
  readonly gives: Answer;
  /** Whether a random sequence must leave this step out. */
  readonly avoids: Avoids;
}

export const KNOWN_DIFFERENCES: readonly KnownDifference[] = [
  {
    name: 'hard links',
    reason: 'link fails with EPERM.',
    example: [['link', 'a.md', 'c.md']],
    gives: { errno: 'EPERM' },
    avoids: (step) => step.kind === 'link' && step.entry !== undefined && isFree(step, step.to),
  },
  {
    name: 'extended attributes',
    reason: 'setxattr fails with ENOTSUP.',
    example: [['setxattr', 'a.md']],
    gives: { errno: 'ENOTSUP' },
    avoids: ({ kind, entry }) => kind === 'setxattr' && entry !== undefined,
  },
  {
    name: 'a note that is not text',
    reason: 'A note with a NUL or with broken UTF-8 is refused with EBADMSG.',
    example: [['append', 'b.md', '\0']],
    gives: { errno: 'EBADMSG' },
    avoids: (step) => {
      const { path, bytes } = arrivalOf(step);
      return isNote(path) && bytes !== undefined && (bytes.includes('\0') || !isUtf8(Buffer.from(bytes, 'latin1')));
    },
  },
  {
    name: 'an emptied note',
    reason: 'Emptying a note is no save, so its text comes back.',
    example: [
      ['create', 'b.md', ''],
      ['read', 'b.md'],
    ],
    gives: { value: 'Beans need a pole.\n\nSow them in May.\n' },
    avoids: (step) => {
      const { path, bytes } = arrivalOf(step);
      return isNote(path) && bytes === '' && bytesAt(step, path) !== undefined && bytesAt(step, path) !== '';
    },
  },
  {
    name: 'an empty note in place of a removed one',
    reason: 'While a removal is held, a new file of that name is a save of the old note, and an empty one is no save.',
    example: [
      ['unlink', 'b.md'],
      ['create', 'b.md', ''],
      ['read', 'b.md'],
    ],
    gives: { value: 'Beans need a pole.\n\nSow them in May.\n' },
    avoids: (step, past) => {
      const { path, bytes } = arrivalOf(step);
      return bytes === '' && heldRemovals(past).includes(path);
    },
  },
  {
    name: 'a note over a note',
    reason: 'Renaming a note over another fails with EEXIST.',
    example: [['rename', 'a.md', 'b.md']],
    gives: { errno: 'EEXIST' },
    avoids: (step) => movesNote(step) && step.to !== step.path && hasNote(step, step.to),
  },
  {
    name: 'a note to a loose name',
    reason: 'It is taken for the backup of an editor, so the note comes back.',
    example: [['rename', 'a.md', 'a.txt'], ['settle'], ['stat', 'a.md']],
    gives: { value: { kind: 'file' } },
    avoids: (step) => movesNote(step) && !isNote(step.to) && takesFile(step, step.to),
  },
  {
    name: 'a symlink over a note',
    reason: 'Renaming a symlink over a note fails with EPERM.',
    example: [['rename', 'link', 'a.md']],
    gives: { errno: 'EPERM' },
    avoids: (step) => step.kind === 'rename' && step.entry?.kind === 'symlink' && hasNote(step, step.to),
  },
  {
    name: 'a folder to a hidden path',
    reason: 'Renaming a folder to a dot name, or into a dot folder, fails with EPERM.',
    example: [['rename', 'two', '.two']],
    gives: { errno: 'EPERM' },
    avoids: (step) => movesFolder(step) && !isHidden(step.path) && isHidden(step.to),
  },
  {
    name: 'a folder from a hidden path',
    reason: 'Renaming a dot folder, or a folder in one, to a plain path fails with EXDEV.',
    example: [['rename', '.dot', 'three']],
    gives: { errno: 'EXDEV' },
    avoids: (step) => movesFolder(step) && isHidden(step.path) && !isHidden(step.to),
  },
  {
    name: 'a folder over a folder',
    reason: 'Renaming a folder over an empty one fails with EEXIST.',
    example: [['rename', 'one', 'two']],
    gives: { errno: 'EEXIST' },
    avoids: (step) => movesFolder(step) && !isHidden(step.to) && step.tree[step.to] !== undefined,
  },
  {
    name: 'a folder into a new folder',
    reason: 'A folder that is moved into one made since the mount is listed there, but cannot be opened.',
    only: 'portable',
    example: [['mkdir', 'three'], ['rename', 'two', 'three/two'], ['tree']],
    gives: { value: { 'three/two': { errno: 'ENOENT' } } },
    avoids: (step, past) => movesFolder(step) && newFolders(past).includes(dirname(step.to)),
  },
];

export function knownDifferencesOf(driver: Driver): Avoids {
  return (step, past) => KNOWN_DIFFERENCES.some(({ only = driver, avoids }) => only === driver && avoids(step, past));
}

function isHidden(path: string): boolean {
  return /(^|\/)\./.test(path);
}

/** Whether a file of this path would be an entity. */
function isNote(path: string): boolean {
  return /\.(md|markdown)$/.test(path) && !isHidden(path);
}

function bytesAt({ tree }: Step, path: string): string | undefined {
  const entry = tree[path];
  return entry?.kind === 'file' ? entry.bytes : undefined;
}

function hasNote(step: Step, path: string): boolean {
  return isNote(path) && bytesAt(step, path) !== undefined;
}

function isFree({ tree }: Step, path: string): boolean {
  return tree[path] === undefined && (!path.includes('/') || tree[dirname(path)]?.kind === 'folder');
}

function takesFile(step: Step, path: string): boolean {
  return isFree(step, path) || (step.tree[path] !== undefined && step.tree[path].kind !== 'folder');
}

function movesNote(step: Step): boolean {
  return step.kind === 'rename' && hasNote(step, step.path);
}

/** Whether the step renames a folder, and a disk lets it. */
function movesFolder(step: Step): boolean {
  const { kind, entry, path, to, tree } = step;
  if (kind !== 'rename' || entry?.kind !== 'folder' || `${to}/`.startsWith(`${path}/`)) return false;
  return isFree(step, to) || (tree[to]?.kind === 'folder' && !Object.keys(tree).some((each) => dirname(each) === to));
}

/** The steps that succeeded since the last of one of these kinds. */
function doneSince(past: readonly PlayedStep[], kinds: readonly Step['kind'][]): PlayedStep[] {
  return past
    .slice(past.findLastIndex(({ kind }) => kinds.includes(kind)) + 1)
    .filter(({ answer }) => 'value' in answer);
}

/** The notes whose removal the drive may still hold back. */
function heldRemovals(past: readonly PlayedStep[]): string[] {
  return doneSince(past, ['wait', 'settle', 'remount'])
    .filter((step) => step.kind === 'unlink' && hasNote(step, step.path))
    .map(({ path }) => path);
}

/** The folders that were made since the mount, by their present paths. */
function newFolders(past: readonly PlayedStep[]): string[] {
  let folders: string[] = [];
  for (const { kind, path, to } of doneSince(past, ['remount'])) {
    if (kind === 'mkdir') folders.push(path);
    if (kind === 'rename') folders = folders.map((each) => afterRename(each, path, to));
  }
  return folders;
}

function afterRename(path: string, from: string, to: string): string {
  return `${path}/`.startsWith(`${from}/`) ? to + path.slice(from.length) : path;
}

/** Where a step puts a file's bytes, by writing or by renaming. No bytes where it puts none. */
function arrivalOf(step: Step): { path: string; bytes: string | undefined } {
  const [path, bytes] = step.kind === 'rename' ? [step.to, bytesAt(step, step.path)] : [step.path, step.bytes];
  return { path, bytes: takesFile(step, path) ? bytes : undefined };
}
