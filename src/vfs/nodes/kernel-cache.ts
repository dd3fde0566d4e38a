import type { Kernel } from '../filesystem.ts';
import { inTime } from '../in-time.ts';
import { hasName, type Node } from '../node.ts';

/** How long the kernel may keep what is pushed out of its caches when it changes: a day. */
export const UNTIL_TOLD = 24 * 60 * 60;

const SECOND_DROP_MS = 100;
const LONGEST_WAIT_MS = 2000;
const LONGEST_DISTURBANCE_MS = 500;

/** Tells the kernel what to drop, and lets a caller wait until it has. With no kernel caches there is nothing to do. */
export class KernelCache {
  readonly isOn: boolean;
  private readonly kernel: Kernel | null;
  private lastInode: Promise<void> | null = null;
  private lastName: Promise<void> | null = null;
  private dropAgain: Node[] = [];
  private readonly disturbances = new Map<Node, Promise<unknown>>();

  constructor(kernel: Kernel | null) {
    this.kernel = kernel;
    this.isOn = kernel !== null;
  }

  dropInode(node: Node): void {
    if (this.kernel === null || node.lookups === 0) return;
    this.lastInode = this.kernel.dropInode(node.id);
    this.disturb(node, this.lastInode);
    // The kernel makes an inode only after our reply to its lookup, so a drop can come too early to find it.
    if (this.dropAgain.push(node) === 1) setTimeout(() => this.dropOnceMore(), SECOND_DROP_MS).unref();
  }

  /** `asDeleted` tells the watchers of the node itself, as an atomic replace would. */
  dropName(node: Node, asDeleted = false): void {
    if (this.kernel === null || node.lookups === 0 || node.parent === null) return;
    this.lastName = this.kernel.dropName(node.parent.id, node.name, asDeleted ? node.id : undefined);
  }

  store(node: Node, bytes: Uint8Array): void {
    this.kernel?.store(node.id, bytes);
  }

  /** Something that moves the node's attributes in the kernel is under way until then. */
  disturb(node: Node, until: Promise<unknown>): void {
    if (node.state.kind !== 'file') return;
    const earlier = this.disturbances.get(node);
    const end = earlier === undefined ? until : earlier.then(() => until);
    this.disturbances.set(node, end);
    void end.then(() => this.disturbances.get(node) === end && this.disturbances.delete(node));
  }

  /**
   * What an `open` waits for. The kernel discards the attributes in a reply that a disturbance has overtaken, and the
   * `read` that asked for them then goes by the size of the version before.
   */
  async calm(node: Node): Promise<void> {
    const latest = performance.now() + LONGEST_DISTURBANCE_MS;
    for (let end; (end = this.disturbances.get(node)) && performance.now() < latest;)
      await inTime(end, latest - performance.now());
  }

  isDisturbed(node: Node): boolean {
    return this.disturbances.has(node);
  }

  /** Safe to wait for in any request. */
  async inodesDropped(): Promise<void> {
    await this.lastInode;
  }

  /** Only for requests that hold no lock in the kernel. Another request may hold one for long, hence the bound. */
  async allDropped(): Promise<void> {
    await this.lastInode;
    const last = this.lastName;
    if (last === null) return;
    await inTime(last, LONGEST_WAIT_MS);
    if (this.lastName === last) this.lastName = null;
  }

  private dropOnceMore(): void {
    for (const node of new Set(this.dropAgain)) {
      const { binding, state } = node;
      const isUpToDate = binding === 'certain' && (state.kind === 'folder' || (state.kind === 'file' && state.isFresh));
      const isLeftToReaders = !hasName(node) && node.handles.length > 0;
      if (this.kernel !== null && node.lookups > 0 && !isUpToDate && !isLeftToReaders)
        this.disturb(node, this.kernel.dropInode(node.id));
    }
    this.dropAgain = [];
  }
}
