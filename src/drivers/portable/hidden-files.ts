import { basename, dirname } from 'node:path';
import { type Filesystem, type NameIn, UNKNOWN_CALLER } from '../../vfs/filesystem.ts';
import type { Walk } from './walk.ts';

/** The rename that follows a hiding comes from the same call of libfuse, long before this. */
const RENAME_WAIT_MS = 100;

interface Hidden {
  readonly node: number;
  readonly walk: Walk;
}

interface Undecided {
  readonly name: NameIn;
  readonly timer: NodeJS.Timeout;
}

export function isHiddenPath(path: string): boolean {
  return /^\.fuse_hidden[0-9a-f]{16}$/.test(basename(path));
}

/**
 * When an open file is removed or replaced, libfuse renames it to `.fuse_hidden…` instead, and removes that at the last
 * close. (Its `hard_remove` would fail the file's reads, and pass fuse-native a null path.) The vfs must see neither
 * name nor rename. Whether it was a removal shows only in what comes next: a replacement goes straight on to rename
 * onto the name, while the kernel keeps every other request away from that folder.
 */
export class HiddenFiles {
  readonly #filesystem: Filesystem;
  readonly #report: (error: unknown) => void;
  /** By hidden name, which is unique and stays when a folder above is renamed. */
  readonly #hidden = new Map<string, Hidden>();
  /** By the path that the file had. */
  readonly #undecided = new Map<string, Undecided>();
  readonly #removing = new Set<Promise<void>>();

  constructor(filesystem: Filesystem, report: (error: unknown) => void) {
    this.#filesystem = filesystem;
    this.#report = report;
  }

  async hide(path: string, hiddenPath: string, walk: Walk): Promise<void> {
    const name = await walk.nameAt(path);
    const { node } = await walk.lookup(name);
    this.#hidden.set(basename(hiddenPath), { node, walk: walk.detach() });
    this.#undecided.set(path, { name, timer: setTimeout(() => this.#remove(path), RENAME_WAIT_MS) });
  }

  nodeAt(path: string): number | undefined {
    return this.#hidden.size === 0 ? undefined : this.#hidden.get(basename(path))?.node;
  }

  /** The file that was hidden from this path is being replaced, not removed. */
  replacing(path: string): void {
    clearTimeout(this.#undecided.get(path)?.timer);
    this.#undecided.delete(path);
  }

  /** Carries out the removals that a request about this name must see. */
  async settleName(path: string): Promise<void> {
    if (this.#undecided.has(path)) this.#remove(path);
    if (this.#removing.size > 0) await Promise.all(this.#removing);
  }

  /** Carries out the removals that a request about this folder's contents must see. */
  async settleFolder(folder: string): Promise<void> {
    for (const path of this.#undecided.keys()) if (dirname(path) === folder) this.#remove(path);
    await Promise.all(this.#removing);
  }

  /** At the last close. Tells whether this was a hidden file. */
  drop(path: string): boolean {
    this.#hidden.get(basename(path))?.walk.end();
    return this.#hidden.delete(basename(path));
  }

  #remove(path: string): void {
    const { name } = this.#undecided.get(path)!;
    this.replacing(path);
    const removal = this.#filesystem
      .unlink(name.parent, name.name, UNKNOWN_CALLER)
      .catch(this.#report)
      .finally(() => this.#removing.delete(removal));
    this.#removing.add(removal);
  }
}
