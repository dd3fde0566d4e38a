import { LRUCache } from 'lru-cache';
import { Failure } from '../../model/failure.ts';
import type { Rendering } from '../../repository/read/renderings.ts';
import { ROOT_NODE } from '../filesystem.ts';
import { type Folder, type FolderState, hasName, isEntityFile, isFolder, type Node, type State } from '../node.ts';
import { Dependents } from './changes/dependents.ts';
import type { KernelCache } from './kernel-cache.ts';
import { Listings } from './listings.ts';

/** About what a node costs, with its rendering and its dependencies. */
const NODE_BYTES = 1200;
/** With its places, and its entries in the index of folders. */
const FOLDER_BYTES = 4 * NODE_BYTES;
const IDLE_BYTES = 24 * 1024 * 1024;
/** The kernel keeps nodes while it has memory to spare, so beyond this it is asked to let go of the oldest. */
const HELD_BYTES = 64 * 1024 * 1024;
/**
 * Folders take room from files, but for this much. They are never let go of, since the kernel would take one from under
 * those who work in it or watch it.
 */
const LEAST_FOR_FILES = HELD_BYTES / 4;
const FORMER_BYTES = 8 * 1024 * 1024;
const NO_HANDLES: Node['handles'] = [];

/** All nodes. One lives while the kernel or a handle holds it, and for a while after as a cache of its lookup. */
export class NodeTable {
  readonly root: Folder;
  /** The folders of the present tree that have a name. */
  readonly folders = new Set<Folder>();
  /** Checked again soon after a change, since the kernel does not ask about the folders above a working folder. */
  readonly unverifiedFolders = new Set<Folder>();
  /** By path, what was last shown there by a node that has lost its name. */
  readonly formerRenderings = new LRUCache<string, Rendering>({
    maxSize: FORMER_BYTES,
    sizeCalculation: ({ dependencies }, path) => 400 + 2 * path.length + 50 * dependencies.length,
  });
  /** Counts the commits that changed attachments, so that a list which one overtook is not kept. */
  attachmentSteps = 0;
  readonly listings = new Listings();
  readonly dependents = new Dependents();
  private readonly byId = new Map<number, Node>();
  private readonly idle = new LRUCache<number, Node>({
    maxSize: IDLE_BYTES,
    sizeCalculation: (node) => (isFolder(node) ? FOLDER_BYTES : NODE_BYTES),
    disposeAfter: (node, _, reason) => void (reason === 'evict' && this.discard(node)),
  });
  private readonly kernel: KernelCache;
  private nextId = ROOT_NODE;
  /** Asking takes effect only when the kernel forgets, so the next round waits until this node is made. */
  private shedAgainAt = 0;

  constructor(rootState: FolderState, kernel: KernelCache) {
    this.kernel = kernel;
    this.root = this.make(null, '', 1, rootState);
    this.root.lookups = 1;
    this.folders.add(this.root);
  }

  get(id: number): Node {
    const node = this.byId.get(id);
    if (node === undefined) throw new Failure('stale', `node ${id} is not known`);
    return node;
  }

  folder(id: number): Folder {
    const node = this.get(id);
    if (!isFolder(node)) throw new Failure('not-folder', `${node.name} is not a folder`);
    return node;
  }

  /** The node that is known at a path, if any. It costs no query, and may be unverified. */
  knownAt(path: string, start: Node = this.root): Node | undefined {
    let node: Node | undefined = start;
    for (const name of path === '' ? [] : path.split('/'))
      node = node && isFolder(node) ? node.state.children.get(name) : undefined;
    return node;
  }

  /** A node that the folder does not know of. */
  make<S extends State>(parent: Folder | null, name: string, ino: number, state: S): Node<S> {
    const binding = parent === null ? 'certain' : 'lost';
    const node: Node<S> = { id: this.nextId++, parent, name, ino, state, binding, lookups: 0, handles: NO_HANDLES };
    this.byId.set(node.id, node);
    return node;
  }

  /** A node that takes the name from whichever had it. */
  add<S extends State>(parent: Folder, name: string, ino: number, state: S): Node<S> {
    const node = this.make(parent, name, ino, state);
    this.attach(node, parent, name);
    this.idle.set(node.id, node);
    if (node.id >= this.shedAgainAt && this.surplus() > 0) this.shed();
    return node;
  }

  /** Gives a node a name, as `rename` does. */
  attach(node: Node, parent: Folder, name: string): void {
    const holder = parent.state.children.get(name);
    if (holder !== undefined && holder !== node) this.detach(holder, 'lost');
    if (hasName(node)) this.unlist(node);
    node.parent = parent;
    node.name = name;
    node.binding = 'certain';
    this.byId.set(node.id, node);
    parent.state.children.set(name, node);
    if (isFolder(node) && node.state.past === null) this.folders.add(node);
  }

  /** Takes a node's name away. It lives on while the kernel holds it, but no change reaches it any more. */
  detach(node: Node, binding: 'lost' | 'removed'): void {
    if (hasName(node)) this.unlist(node);
    node.binding = binding;
    if (isEntityFile(node)) {
      this.dependents.remove(node);
      node.state.isFresh = false;
    } else if (isFolder(node)) {
      this.folders.delete(node);
      for (const child of node.state.children.values()) {
        this.kernel.dropInode(child);
        this.detach(child, 'lost');
      }
    }
    this.settle(node);
  }

  /** Puts a node into another state, as when an editor's temporary file becomes an entity's file. */
  become<S extends State>(node: Node, state: S): Node<S> {
    if (isEntityFile(node)) this.dependents.remove(node);
    node.state = state;
    return node as Node<S>;
  }

  retain(node: Node): void {
    if (node.lookups++ === 0) this.idle.delete(node.id);
  }

  forget(id: number, count: number): void {
    const node = this.byId.get(id);
    if (node === undefined || node === this.root) return;
    node.lookups = Math.max(0, node.lookups - count);
    if (node.lookups === 0 && isEntityFile(node)) node.state.pages = null;
    this.settle(node);
  }

  /** To be called when something has let go of a node. */
  settle(node: Node): void {
    if (node.lookups > 0 || node.handles.length > 0) return;
    if (hasName(node)) return void this.idle.set(node.id, node);
    this.idle.delete(node.id);
    this.byId.delete(node.id);
  }

  private discard(node: Node): void {
    const isNeeded = node.lookups > 0 || node.handles.length > 0 || node.state.kind === 'new';
    if (isNeeded || (isFolder(node) && node.state.children.size > 0)) return;
    this.detach(node, 'lost');
    if (node.parent?.state.children.size === 0) this.settle(node.parent);
  }

  private unlist(node: Node): void {
    node.parent?.state.children.delete(node.name);
    node.parent?.state.suffixed.delete(node);
  }

  /** How many more files are held than there is room for. */
  private surplus(): number {
    const room = Math.max(LEAST_FOR_FILES, HELD_BYTES - this.folders.size * FOLDER_BYTES);
    return this.byId.size - this.idle.size - this.folders.size - room / NODE_BYTES;
  }

  private shed(): void {
    const share = Math.ceil(LEAST_FOR_FILES / NODE_BYTES / 5);
    let wanted = this.surplus() + share;
    this.shedAgainAt = this.nextId + share;
    for (const node of this.byId.values()) {
      const isSheddable = isEntityFile(node) ? hasName(node) : node.state.kind === 'link' && node.state.linked;
      if (!isSheddable || node.lookups === 0 || node.handles.length > 0) continue;
      this.kernel.dropName(node);
      this.detach(node, 'lost');
      if (--wanted <= 0) break;
    }
  }
}
