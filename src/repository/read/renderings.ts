import { LRUCache } from 'lru-cache';
import { Failure } from '../../model/failure.ts';
import type { Filter } from '../../model/filter/query.ts';
import type { Dependency } from '../../navigation/files/dependencies.ts';
import { loadFile, renderFile } from '../../navigation/files/files.ts';
import type { FileAddress, FileData } from '../../navigation/files/files.ts';
import type { Tree } from '../../navigation/tree.ts';
import { modifiedTimeOf } from '../imported/modified-times.ts';

/** One version of a file. Its bytes may leave the cache, since its tree can always give them again. */
export interface Rendering {
  readonly kind: 'rendering';
  readonly address: FileAddress;
  readonly tree: Tree;
  readonly size: number;
  /** The latest commit that it draws on. `mtime` starts as that, or as the time of an imported file. */
  readonly changedAt: number;
  mtime: number;
  readonly dependencies: readonly Dependency[];
  readonly listed: Filter | null;
  /** Why it cannot be opened. */
  readonly failure: Failure | null;
}

const CACHE_BYTES = 40 * 1024 * 1024;
const DATA_BYTES = 8 * 1024 * 1024;
const ENTRY_BYTES = 200;
const MOST_REBUILT = 100;
const EMPTY = Buffer.alloc(0);

/** Renders files, and caches their bytes. Nothing rendered is ever written to disk. */
export class Renderings {
  renders = 0;
  /** The latest files into whose saved text a change could not be patched, for `status` to look at again. */
  readonly rebuilt = new LRUCache<string, FileAddress>({ max: MOST_REBUILT });
  private readonly bytes = new LRUCache<Rendering, Buffer>({
    maxSize: CACHE_BYTES,
    sizeCalculation: (bytes) => bytes.length + ENTRY_BYTES,
  });
  /** Of files that were asked for one by one: those are the ones that get saved. */
  private readonly data = new LRUCache<Rendering, FileData>({
    maxSize: DATA_BYTES,
    sizeCalculation: (data, { size }) => 3 * size + 2000 * (1 + data.dependencies.length),
  });

  get cacheBytes(): number {
    return this.bytes.calculatedSize + this.data.calculatedSize;
  }

  make(tree: Tree, address: FileAddress, data: FileData, keepData: boolean): Rendering {
    const rendered = this.render(data, () => this.rebuilt.set(`${data.form.fingerprint} ${address.owner}`, address));
    const [bytes, failure] = rendered instanceof Failure ? [EMPTY, rendered] : [rendered, null];
    const { time, dependencies, listed } = data;
    const rendering: Rendering = {
      kind: 'rendering',
      address,
      tree,
      size: bytes.length,
      changedAt: time,
      mtime: modifiedTimeOf(data.saved, bytes) ?? time,
      dependencies,
      listed,
      failure,
    };
    this.bytes.set(rendering, bytes);
    if (keepData) this.data.set(rendering, data);
    return rendering;
  }

  /** Null where the file is gone. */
  async load(tree: Tree, address: FileAddress): Promise<Rendering | null> {
    const data = await loadFile(tree, address);
    return data === null ? null : this.make(tree, address, data, true);
  }

  cached(rendering: Rendering): Buffer | undefined {
    return this.bytes.get(rendering);
  }

  bytesOf(rendering: Rendering): Buffer | Promise<Buffer> {
    return this.cached(rendering) ?? this.renderAgain(rendering);
  }

  hasData(rendering: Rendering): boolean {
    return this.data.has(rendering) && this.bytes.has(rendering);
  }

  async dataOf(rendering: Rendering): Promise<FileData> {
    const data = this.data.get(rendering) ?? (await loadFile(rendering.tree, rendering.address));
    if (data === null) throw new Error(`version ${rendering.tree.version} no longer gives a file that it gave`);
    this.data.set(rendering, data);
    return data;
  }

  private async renderAgain(rendering: Rendering): Promise<Buffer> {
    const bytes = this.render(await this.dataOf(rendering));
    if (bytes instanceof Failure) throw bytes;
    this.bytes.set(rendering, bytes);
    return bytes;
  }

  private render(data: FileData, onRebuilt?: () => void): Buffer | Failure {
    this.renders++;
    return renderFile(data, onRebuilt);
  }
}
