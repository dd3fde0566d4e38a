import type { Kernel } from './filesystem.ts';
import type { Node } from './nodes.ts';

/** How long the kernel may keep what is pushed out of its caches when it changes: a day. */
export const UNTIL_TOLD = 24 * 60 * 60;

const SECOND_DROP_MS = 100;
const LONGEST_WAIT_MS = 2000;

/** Tells the kernel what to drop, and lets a caller wait until it has. With no kernel caches there is nothing to do. */
export class KernelCache {
  readonly isOn: boolean;
  private readonly kernel: Kernel | null;
  private lastInode: Promise<void> | null = null;
  private lastName: Promise<void> | null = null;
  private dropAgain: Node[] = [];

  constructor(kernel: Kernel | null) {
    this.kernel = kernel;
    this.isOn = kernel !== null;
  }

  dropInode(node: Node): void {
    if (this.kernel === null || node.lookups === 0) return;
    this.lastInode = this.kernel.dropInode(node.id);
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

  /** Safe to wait for in any request. */
  async inodesDropped(): Promise<void> {
    await this.lastInode;
  }

  /** Only for requests that hold no lock in the kernel. Another request may hold one for long, hence the bound. */
  async allDropped(): Promise<void> {
    await this.lastInode;
    const last = this.lastName;
    if (last === null) return;
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([last, new Promise((resume) => (timer = setTimeout(resume, LONGEST_WAIT_MS)))]);
    clearTimeout(timer);
    if (this.lastName === last) this.lastName = null;
  }

  private dropOnceMore(): void {
    for (const node of new Set(this.dropAgain)) {
      const isUpToDate = node.binding === 'certain' && node.state.kind === 'file' && node.state.isFresh;
      if (node.lookups > 0 && !isUpToDate && node.state.kind !== 'folder') void this.kernel?.dropInode(node.id);
      else if (node.lookups > 0 && node.binding !== 'certain') void this.kernel?.dropInode(node.id);
    }
    this.dropAgain = [];
  }
}
