/**
 * Where an imported folder is not yet a disk. A test plays each example, and fails once it no longer differs: strike
 * the entry off then, and random sequences go there too.
 */
import { isUtf8 } from 'node:buffer';
import { dirname } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Answer, Call, Entry } from './calls.ts';
import type { Avoids } from './disk.ts';
import type { Driver } from './drive.ts';
import type { Step } from './steps.ts';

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
    name: 'a name that is not UTF-8',
    reason: 'A name is text in Postgres, so it is refused with EILSEQ.',
    example: [['create', 'caf\xe9.md', 'Text.\n']],
    gives: { errno: 'EILSEQ' },
    avoids: ({ path, to }) => !isUtf8(Buffer.from(`${path}/${to}`, 'latin1')),
  },
  {
    name: 'an earlier process’s text over a note that has changed since it looked',
    reason: 'To the drive that is a save from an old version, by someone who has not seen the change.',
    only: 'native',
    example: [
      ['read', 'b.md'],
      ['create', 'draft.txt', 'Peas.\n'],
      ['newProcess'],
      ['create', 'b.md', 'Lentils.\n'],
      ['rename', 'draft.txt', 'b.md'],
    ],
    gives: { errno: 'EBADMSG' },
    avoids: bringsOlderText,
  },
  {
    name: 'a folder to a hidden path',
    reason: 'Its files would go from Postgres to this machine, which no rename does at once. EXDEV makes mv copy them.',
    example: [['rename', 'one', '.one']],
    gives: { errno: 'EXDEV' },
    avoids: (step) => movesFolder(step) && !isHidden(step.path) && isHidden(step.to),
  },
  {
    name: 'a folder to a backup’s name',
    reason: 'It stays shared, so that a backup of a folder does not take its notes from the team.',
    example: [['rename', 'two', 'two~'], ['sharedTree']],
    gives: { value: { 'two~': { kind: 'folder' } } },
    avoids: (step) => movesFolder(step) && step.to.includes('~') !== step.path.includes('~'),
  },
  {
    name: 'a folder from a hidden path',
    reason: 'Its files would go from this machine to Postgres, which no rename does at once. EXDEV makes mv copy them.',
    example: [['rename', '.dot', 'three']],
    gives: { errno: 'EXDEV' },
    avoids: (step) => movesFolder(step) && isHidden(step.path) && !isHidden(step.to) && !isEmpty(step, step.path),
  },
];

export function knownDifferencesOf(driver: Driver): Avoids {
  return (step, past) => KNOWN_DIFFERENCES.some(({ only = driver, avoids }) => only === driver && avoids(step, past));
}

/** A note is known under any name, so one that has left the path counts, and one that has come to it. */
function bringsOlderText({ kind, entry, to, tree }: Step, past: readonly Step[]): boolean {
  if (kind !== 'rename' || entry?.kind !== 'file' || !/\.(md|markdown)$/.test(to)) return false;
  const hasText = (one: Entry): boolean => one.kind === 'file' && one.bytes === entry.bytes;
  return past.some(
    (then) =>
      then.kind === 'newProcess' &&
      Object.values(then.tree).some(hasText) &&
      !isDeepStrictEqual(then.tree[to], tree[to]),
  );
}

function isHidden(path: string): boolean {
  return /(^|\/)\./.test(path);
}

function isFree({ tree }: Step, path: string): boolean {
  return tree[path] === undefined && (!path.includes('/') || tree[dirname(path)]?.kind === 'folder');
}

function isEmpty({ tree }: Step, folder: string): boolean {
  return !Object.keys(tree).some((each) => dirname(each) === folder);
}

/** Whether the step renames a folder, and a disk lets it. */
function movesFolder(step: Step): boolean {
  const { kind, entry, path, to, tree } = step;
  if (kind !== 'rename' || entry?.kind !== 'folder' || `${to}/`.startsWith(`${path}/`)) return false;
  return isFree(step, to) || (tree[to]?.kind === 'folder' && isEmpty(step, to));
}
