import { Failure } from '../../model/failure.ts';
import { type Attributes, type Entry, type Opened, type Soon, UNKNOWN_CALLER } from '../filesystem.ts';
import { type Folder, folderState, hasName, isFolder, NO_PLACES, type Node, pathIn } from '../node.ts';
import { attributesOf, lookup } from '../open/attributes.ts';
import type { OpenFiles } from '../open/open-files.ts';
import type { WatchReplay } from './watch-replay.ts';

/** Answers the helper's calls with just what makes them succeed: no query, render or change. */
export class ReplayAnswers {
  readonly #files: OpenFiles;
  readonly #replay: WatchReplay;

  constructor(files: OpenFiles, replay: WatchReplay) {
    this.#files = files;
    this.#replay = replay;
  }

  lookup(folder: Folder, name: string): Soon<Entry | null> {
    if (name === this.#replay.token) return this.#standIn(folder, name, 'file');
    const replay = this.#replay.expected(pathIn(folder, name));
    if (replay === undefined || (replay.kind === 'folder' && replay.event === 'modified')) {
      return this.#lookupFolder(folder, name);
    }
    if (replay.event === 'created') return null;
    const known = replay.event === 'deleted' ? undefined : folder.state.children.get(name);
    return known === undefined || known.state.kind === 'attachment'
      ? this.#standIn(folder, name, replay.kind)
      : this.#unkept(known);
  }

  attributes(node: Node): Attributes {
    this.#disturb(node);
    return attributesOf(this.#files, node, null, undefined, UNKNOWN_CALLER);
  }

  open(node: Node): Opened {
    this.#disturb(node);
    return {
      handle: this.#files.handles.add({ kind: 'replay', node, opener: null }),
      cache: 'bypass',
      needsFlush: false,
    };
  }

  create(folder: Folder, name: string): Entry & Opened {
    const entry = this.#standIn(folder, name, 'file');
    return { ...entry, ...this.open(this.#files.nodes.get(entry.node)) };
  }

  /** The kernel would take a node that has the name again for dead. */
  remove(folder: Folder, name: string): void {
    if (folder.state.children.get(name)?.binding === 'certain') throw new Failure('not-permitted', `${name} is back`);
  }

  /** A symlink that has taken a folder's name would lead the calls out of the mount. */
  async #lookupFolder(folder: Folder, name: string): Promise<Entry | null> {
    const entry = await lookup(this.#files, folder, name, UNKNOWN_CALLER);
    if (entry === null || isFolder(this.#files.nodes.get(entry.node))) return entry;
    this.#files.nodes.forget(entry.node, 1);
    throw new Failure('not-folder', `${name} is no longer a folder`);
  }

  #disturb(node: Node): void {
    if (hasName(node)) this.#files.kernel.disturb(node, this.#replay.batch);
  }

  /** A node with no name of its own. The kernel does not keep it, so no other process ever meets it. */
  #standIn(folder: Folder, name: string, kind: 'file' | 'folder'): Entry {
    const { nodes, inodes } = this.#files;
    const state = kind === 'folder' ? folderState(NO_PLACES, Date.now(), null) : ({ kind: 'new' } as const);
    return this.#unkept(nodes.make(folder, name, inodes.fresh(), state));
  }

  #unkept(node: Node): Entry {
    this.#files.nodes.retain(node);
    return { node: node.id, attributes: { ...this.attributes(node), ttl: 0 }, ttl: 0 };
  }
}
