import type { Rendering } from '../../repository/read/renderings.ts';
import { UNKNOWN_CALLER } from '../filesystem.ts';
import { type EntityFile, fileState, type Folder, type Node } from '../node.ts';
import type { NodeTable } from '../nodes/node-table.ts';

/** The second try of an `open` follows at once, unless its caller was killed. */
const LONGEST_WAIT_MS = 1000;

/**
 * Nodes that show one version of a file to one reader. `sendfile`, `splice`, `copy_file_range` and `mmap` go by the
 * kernel's one size and page cache of a node, even for direct I/O. So a reader that cannot have those to itself is sent
 * back, and its next lookup finds a snapshot. The kernel keeps no name for that, and the file keeps its own node.
 */
export class Snapshots {
  readonly #promised = new Map<string, NodeJS.Timeout>();
  readonly #nodes = new WeakSet<Node>();

  promise(file: Node, caller: number): void {
    const key = keyOf(file.parent, file.name, caller);
    clearTimeout(this.#promised.get(key));
    this.#promised.set(key, setTimeout(() => this.#promised.delete(key), LONGEST_WAIT_MS).unref());
  }

  isPromised(folder: Folder, name: string, caller: number): boolean {
    return this.#promised.size > 0 && this.#promised.has(keyOf(folder, name, caller));
  }

  /** A new one for each lookup, so that no two callers ever share one. */
  make(nodes: NodeTable, { parent, name, ino, state }: EntityFile, rendering: Rendering): EntityFile {
    const { address, entityId, past, isOldName } = state;
    const snapshot = nodes.make(parent, name, ino, { ...fileState(address, entityId, past), isOldName, rendering });
    this.#nodes.add(snapshot);
    return snapshot;
  }

  has(node: Node): boolean {
    return this.#nodes.has(node);
  }

  arrived(node: Node, caller: number): void {
    // Unknown callers look alike, and one that did not get a snapshot is not the one that was sent back.
    if (this.#promised.size === 0 || (caller === UNKNOWN_CALLER && !this.has(node))) return;
    const key = keyOf(node.parent, node.name, caller);
    clearTimeout(this.#promised.get(key));
    this.#promised.delete(key);
  }
}

function keyOf(folder: Folder | null, name: string, caller: number): string {
  return `${caller}/${folder?.id}/${name}`;
}
