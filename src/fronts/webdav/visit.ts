/** The lookups of one request, which keep their nodes alive until `end`. */
import { constants } from 'node:fs';
import { type Attributes, ROOT_NODE } from '../../vfs/filesystem.ts';
import type { Share } from './share.ts';

/** What has a name. An `empty` file is not in the drive yet, and a `link` is never followed or shown. */
export interface Item {
  readonly kind: 'file' | 'folder' | 'empty' | 'link';
  readonly node: number;
  readonly size: number;
  readonly mtime: number;
}

export interface Location {
  /** Spelled as the drive has it, as is `name`. What it lacks is in NFC. */
  readonly path: string;
  readonly name: string;
  /** The node of its folder. Null for the root, and where there is no such folder. */
  readonly folder: number | null;
  readonly item: Item | null;
}

export interface Found extends Location {
  readonly item: Item;
}

type Folder = Pick<Found, 'path' | 'item'>;

const { S_IFDIR, S_IFMT, S_IFREG } = constants;

export function isFound(location: Location): location is Found {
  return location.item !== null;
}

export class Visit {
  readonly share: Share;
  readonly caller: number;
  readonly #held: number[] = [];

  constructor(share: Share, caller: number) {
    this.share = share;
    this.caller = caller;
  }

  async locate(names: readonly string[]): Promise<Location> {
    const root = itemOf(ROOT_NODE, await this.share.drive.getattr(ROOT_NODE, 0, this.caller));
    let location: Location = { path: '', name: '', folder: null, item: root };
    for (const name of names) location = await this.child(location, name);
    return location;
  }

  /** Finder sends every name decomposed, whatever form it was given. */
  async child({ path: above, item: parent }: Location | Folder, given: string): Promise<Location> {
    const composed = given.normalize('NFC');
    const path = pathIn(above, composed);
    if (parent?.kind !== 'folder') return { path, name: composed, folder: null, item: null };
    for (const name of new Set([given, composed, given.normalize('NFD')])) {
      const item = await this.#lookUp(parent.node, name);
      if (item !== null) return { path: pathIn(above, name), name, folder: parent.node, item };
    }
    const mtime = this.share.emptyFiles.timeOf(path);
    const item: Item | null = mtime === undefined ? null : { kind: 'empty', node: 0, size: 0, mtime };
    return { path, name: composed, folder: parent.node, item };
  }

  /** Each is let go of when the next is asked for, so a folder of any size takes the same memory. */
  async *children(folder: Folder): AsyncGenerator<Found> {
    const { emptyFiles } = this.share;
    const empty = new Set(emptyFiles.namesIn(folder.path));
    for await (const name of this.#namesIn(folder.item.node)) {
      const [path, before] = [pathIn(folder.path, name), this.#held.length];
      if (empty.delete(name)) emptyFiles.removeAt(path);
      const item = await this.#lookUp(folder.item.node, name);
      if (item !== null) yield { path, name, folder: folder.item.node, item };
      this.#letGo(before);
    }
    for (const name of empty) {
      const location = await this.child(folder, name);
      if (isFound(location)) yield location;
    }
  }

  /** With its quotes. A folder has none that is worth comparing. */
  async tagOf(item: Item, handle?: number): Promise<string> {
    if (item.kind !== 'file') return item.kind === 'empty' ? '"empty"' : `"${Math.floor(item.mtime)}"`;
    return `"${await this.share.drive.tagOf(item.node, item, handle)}"`;
  }

  /** For a node that a call has handed out. */
  hold(node: number): void {
    this.#held.push(node);
  }

  end(): void {
    this.#letGo(0);
  }

  async *#namesIn(node: number): AsyncGenerator<string> {
    const { drive } = this.share;
    const { handle } = await drive.opendir(node, this.caller);
    try {
      for (let cookie = 0; ;) {
        const page = await drive.readdir(node, handle, cookie, this.caller);
        if (page.length === 0) return;
        for (const { name } of page) if (name !== '.' && name !== '..') yield name;
        cookie = page.at(-1)!.cookie;
      }
    } finally {
      drive.releasedir(handle);
    }
  }

  async #lookUp(folder: number, name: string): Promise<Item | null> {
    const entry = await this.share.drive.lookup(folder, name, this.caller);
    if (entry !== null) this.hold(entry.node);
    return entry && itemOf(entry.node, entry.attributes);
  }

  #letGo(from: number): void {
    for (const node of this.#held.splice(from)) this.share.drive.forget(node, 1);
  }
}

export function itemOf(node: number, { mode, size, mtime }: Attributes): Item {
  const type = mode & S_IFMT;
  return { kind: type === S_IFDIR ? 'folder' : type === S_IFREG ? 'file' : 'link', node, size, mtime };
}

function pathIn(folder: string, name: string): string {
  return folder === '' ? name : `${folder}/${name}`;
}
