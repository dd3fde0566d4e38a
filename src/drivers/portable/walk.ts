import { LRUCache } from 'lru-cache';
import { Failure } from '../../model/failure.ts';
import { type Entry, type Filesystem, type NameIn, ROOT_NODE, UNKNOWN_CALLER } from '../../vfs/filesystem.ts';
import { checkedName } from '../names.ts';

const KEPT_NODES = 10_000;

/** Stands in for the kernel's cache of nodes: keeps the lookups of those used last, and forgets the others. */
export class KeptNodes {
  readonly #lookups: LRUCache<number, { count: number }>;

  constructor(filesystem: Filesystem, max = KEPT_NODES) {
    this.#lookups = new LRUCache({ max, dispose: ({ count }, node) => filesystem.forget(node, count) });
  }

  add(node: number): void {
    const lookups = this.#lookups.get(node);
    if (lookups === undefined) this.#lookups.set(node, { count: 1 });
    else lookups.count++;
  }
}

/**
 * The lookups of one request or one open file, which keep their nodes alive until `end`. Every path is walked from the
 * root, since nothing tells this driver when a name changes hands.
 */
export class Walk {
  readonly #filesystem: Filesystem;
  readonly #kept: KeptNodes;
  #nodes: number[] = [];

  constructor(filesystem: Filesystem, kept: KeptNodes) {
    this.#filesystem = filesystem;
    this.#kept = kept;
  }

  async nameAt(path: string): Promise<NameIn> {
    const names = path.slice(1).split('/');
    const name = checkedName(names.pop()!);
    let parent = ROOT_NODE;
    for (const folder of names) parent = (await this.lookup({ parent, name: folder })).node;
    return { parent, name };
  }

  async nodeAt(path: string): Promise<number> {
    return path === '/' ? ROOT_NODE : (await this.lookup(await this.nameAt(path))).node;
  }

  async lookup({ parent, name }: NameIn): Promise<Entry> {
    const entry = await this.#filesystem.lookup(parent, name, UNKNOWN_CALLER);
    if (entry === null) throw new Failure('not-found', `there is no ${name}`);
    return this.hold(entry);
  }

  hold<T extends Entry>(entry: T): T {
    this.#nodes.push(entry.node);
    return entry;
  }

  /** Hands the lookups so far to a walk that outlives this one. */
  detach(): Walk {
    const longer = new Walk(this.#filesystem, this.#kept);
    longer.#nodes = this.#nodes;
    this.#nodes = [];
    return longer;
  }

  end(): void {
    for (const node of this.#nodes.splice(0)) this.#kept.add(node);
  }
}
