/** Editors, shells and library users, behind one interface. */
import { Refusal } from '../../src/index.ts';
import type { Facts } from './facts.ts';
import { EDITOR_SAVES, type Program, SHELL_SAVES, startEditor, startShell } from './programs.ts';
import type { Place } from './schema.ts';
import type { Task, World } from './world.ts';

export interface Reading {
  readonly text: string;
  /** The library's base, and the path that it goes with. */
  readonly base?: string;
  readonly path?: string;
}

/** A file that a writer has open. */
export interface Draft extends Reading {
  readonly place: Place;
  /** The title in the name under which it was loaded. */
  readonly name: string;
  /** How many remounts had happened by then. */
  readonly remounts: number;
  readonly loaded: Facts;
  readonly peeked: readonly Facts[];
  /** The entity when the writer was last told of a conflict, or of something left out. */
  readonly told?: Facts;
  /** The same, once it has opened the file since. */
  readonly decided?: Facts;
}

export interface Reply {
  readonly refusal?: string;
  /** What the writer was told, where its text was kept as well. */
  readonly reason?: string;
  /** The library gives a new text and base with each save. */
  readonly reloaded?: Reading;
}

export interface Writer {
  readonly name: string;
  readonly kind: 'editor' | 'shell' | 'library';
  readonly mount?: number;
  readonly ways: readonly string[];
  readonly drafts: Map<Task, Draft>;
  read(path: string): Promise<Reading>;
  /** `argument` is the text, or a script that makes it. `isText` knows the text among the rejected ones. */
  save(way: string, path: string, argument: string, isText: (text: string) => boolean, base?: string): Promise<Reply>;
  rename(from: string, to: string): Promise<void>;
}

export function startWriters(world: World): Writer[] {
  return [
    onMount(world, 0, 'editor', 'A'),
    onMount(world, 0, 'editor', 'B'),
    onMount(world, 1, 'editor', 'C'),
    onMount(world, 0, 'shell', 'D'),
    onMount(world, 1, 'shell', 'E'),
    libraryUser(world, 'F'),
    libraryUser(world, 'G'),
  ];
}

function onMount(world: World, mount: number, kind: 'editor' | 'shell', letter: string): Writer {
  const program: Program = kind === 'editor' ? startEditor() : startShell();
  async function must(name: string, path: string, argument: string[] = []): Promise<string> {
    await world.catchUp(mount);
    const { text, error } = await program.call(name, world.onMount(mount, path), ...argument);
    if (text === undefined) throw new Error(`cannot ${name} ${path}: ${error}`);
    return text;
  }
  return {
    name: `${kind} ${letter} on mount ${mount}`,
    kind,
    mount,
    ways: kind === 'editor' ? EDITOR_SAVES : SHELL_SAVES,
    drafts: new Map(),
    read: async (path) => ({ text: await must('read', path) }),
    async save(way, path, argument, isText) {
      if (way === 'sed -i' || way === '>>') await world.catchUp(mount);
      const { error } = await program.call(way, world.onMount(mount, path), argument);
      const beside = await world.beside(world.onMount(mount, path));
      if (beside.rejected !== undefined && isText(beside.rejected)) return { refusal: error, reason: beside.reason };
      return { refusal: error && `${error}, and beside the file is ${JSON.stringify(beside)}` };
    },
    rename: async (from, to) => void (await must('rename', from, [world.onMount(mount, to)])),
  };
}

function libraryUser({ library }: World, letter: string): Writer {
  return {
    name: `library user ${letter}`,
    kind: 'library',
    ways: ['library'],
    drafts: new Map(),
    read: async (path) => ({ ...(await library.read(path)), path }),
    async save(_way, path, text, _isText, base) {
      try {
        return { reloaded: await library.save(path, text, base === undefined ? {} : { base }) };
      } catch (error) {
        if (!(error instanceof Refusal) || !['conflict', 'invalid'].includes(error.code)) throw error;
        return { refusal: error.code, reason: error.message };
      }
    },
    rename: (from, to) => library.move(from, to),
  };
}
