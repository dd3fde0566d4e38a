import { basename, dirname, join } from 'node:path';
import type { Call, Entry, Tree } from './calls.ts';

/** Few names, so that they are used again after a move or a removal. */
const NOTE_NAMES = ['a.md', 'b.md', 'c.md', 'd.markdown', utf8('é f.md'), 'A.md'];
const FILE_NAMES = [...NOTE_NAMES, ...NOTE_NAMES, 'x.txt', 'p.png', 'plain', '.hidden.md', 'a.md~', 'link'];
const FOLDER_NAMES = ['one', 'two', 'three', 'one', 'two', 'three', '.dot', 'v1.0'];
const ALL_NAMES = [...FILE_NAMES, ...FOLDER_NAMES];
const MAX_DEPTH = 4;

/** `%` becomes a number. Without one, a text comes again, as it does in a copy or after an editor's undo. */
const TEXTS = [
  'Line %.\n',
  'Line %.\n',
  'no line end %',
  '# Heading %\n\nA paragraph.\n\n- an item\n',
  '---\ntitle: Note % # a comment\nstock: %\n---\n\nBody.\n',
  '---\r\ntags: [a, b%]\r\nsoil:\r\n  ph: 6\r\n---\r\nBody.\r\n',
  '---\nstock: plenty\nnever closed %\n',
  utf8('\ufeffCrème brûlée %\n'),
  '\x89PNG\r\n\x1a\n\0\0\xff%',
  'Caf\xe9 in Latin-1 %\n',
  'The same again.\n',
  '\n',
  '',
];

/** How often each kind of call comes in one deck. */
const DECK = {
  create: 30,
  createExclusive: 12,
  append: 14,
  write: 14,
  truncate: 6,
  ftruncate: 8,
  read: 16,
  stat: 12,
  readdir: 12,
  readlink: 2,
  mkdir: 16,
  rmdir: 12,
  unlink: 20,
  renameFile: 24,
  renameOverFile: 12,
  renameFolder: 14,
  symlink: 5,
  link: 1,
  setxattr: 1,
  tree: 5,
  sharedTree: 3,
  newProcess: 3,
  settle: 2,
  wait: 1,
  remount: 1,
};

export const CALLS_IN_A_DECK = Object.values(DECK).reduce((sum, count) => sum + count);

function utf8(text: string): string {
  return Buffer.from(text).toString('latin1');
}

/** Gives a function that proposes a call for a tree. Calls are dealt from a deck, so a short run has the rare ones too. */
export function generator(seed: number): (tree: Tree) => Call {
  let state = seed;
  /** A counter through the finalizer of MurmurHash3, so that neighbouring seeds have nothing in common. */
  function below(limit: number): number {
    let bits = (state = (state + 0x9e3779b9) | 0);
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) % limit;
  }
  const oneIn = (count: number) => below(count) === 0;
  const oneOf = <T>(choices: readonly T[]) => choices[below(choices.length)]!;
  const deck: string[] = [];
  const used: string[] = [];

  return (tree) => {
    const all = (kind: Entry['kind']) => Object.keys(tree).filter((path) => tree[path]!.kind === kind);
    const parents = ['', ...all('folder').filter((path) => path.split('/').length < MAX_DEPTH)];
    /** Most paths make sense for their call. These often do not, which is what errnos are for. */
    const stray = () =>
      join(oneOf(['', ...Object.keys(tree)]), oneIn(2) ? '' : oneOf(ALL_NAMES)).replace(/^\.$/, 'one');
    const present = (kind: Entry['kind']) => (all(kind).length === 0 || oneIn(6) ? stray() : oneOf(all(kind)));
    const file = () => present(oneIn(10) ? 'symlink' : 'file');
    function named(names: readonly string[]): string {
      const again = used.slice(-12).filter((path) => names.includes(basename(path)));
      if (again.length > 0 && oneIn(3)) return oneOf(again);
      return oneIn(12) ? stray() : join(oneOf(parents), oneOf(names));
    }
    function text(): string {
      const copied = oneIn(8) ? tree[file()] : undefined;
      return copied?.kind === 'file' ? copied.bytes : oneOf(TEXTS).replaceAll('%', String(below(1000)));
    }
    function position(path: string): number {
      const entry = tree[path];
      return below((entry?.kind === 'file' ? entry.bytes.length : 0) + (oneIn(8) ? 9 : 1));
    }
    function move(from: string, names: readonly string[]): Call {
      if (oneIn(3)) return ['rename', from, join(dirname(from), oneOf(names))];
      return ['rename', from, oneIn(3) ? join(oneOf(parents), basename(from)) : named(names)];
    }

    const path = file();
    const calls: Record<string, () => Call> = {
      create: () => ['create', oneIn(3) ? path : named(FILE_NAMES), text()],
      createExclusive: () => ['createExclusive', named(FILE_NAMES), text()],
      append: () => ['append', path, text()],
      write: () => ['write', path, text(), position(path)],
      truncate: () => ['truncate', path, position(path)],
      ftruncate: () => ['ftruncate', path, position(path)],
      read: () => ['read', oneIn(4) ? named(FILE_NAMES) : path],
      stat: () => ['stat', oneIn(2) ? named(ALL_NAMES) : path],
      readdir: () => ['readdir', oneIn(5) ? '' : present('folder')],
      readlink: () => ['readlink', present('symlink')],
      mkdir: () => ['mkdir', named(FOLDER_NAMES)],
      rmdir: () => ['rmdir', present('folder')],
      unlink: () => ['unlink', path],
      renameFile: () => move(path, FILE_NAMES),
      renameOverFile: () => ['rename', path, file()],
      renameFolder: () => move(present('folder'), FOLDER_NAMES),
      // A target never climbs, so no call leaves the folder.
      symlink: () => ['symlink', named(FILE_NAMES), oneOf(ALL_NAMES)],
      link: () => ['link', path, named(FILE_NAMES)],
      setxattr: () => ['setxattr', path],
    };

    if (deck.length === 0) deck.push(...Object.entries(DECK).flatMap(([card, count]) => Array(count).fill(card)));
    const [card] = deck.splice(below(deck.length), 1) as [string];
    const call = calls[card]?.() ?? ([card] as unknown as Call);
    if (['rename', 'unlink', 'rmdir'].includes(call[0])) used.push(call[1]!);
    return call;
  };
}
