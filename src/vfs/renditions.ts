import { LRUCache } from 'lru-cache';
import { Failure } from '../model/failure.ts';
import type { Filter } from '../model/query.ts';
import type { Term } from '../navigation/dependencies.ts';
import { loadFile, renderFile } from '../navigation/files.ts';
import type { FileAddress, FileData } from '../navigation/files.ts';
import type { Tree } from '../navigation/tree.ts';
import type { Soon } from './filesystem.ts';

/** One version of a file. Its bytes may leave the cache, since its tree can always give them again. */
export interface Rendition {
  readonly kind: 'rendition';
  readonly address: FileAddress;
  readonly tree: Tree;
  readonly size: number;
  mtime: number;
  readonly terms: readonly Term[];
  readonly listed: Filter | null;
  /** Why it cannot be opened. */
  readonly failure: Failure | null;
}

const CACHE_BYTES = 64 * 1024 * 1024;
const DATA_BYTES = 8 * 1024 * 1024;
const ENTRY_BYTES = 200;
const EMPTY = Buffer.alloc(0);

/** Renders files, and caches their bytes. Nothing rendered is ever written to disk. */
export class Renditions {
  renders = 0;
  private readonly bytes = new LRUCache<Rendition, Buffer>({
    maxSize: CACHE_BYTES,
    sizeCalculation: (bytes) => bytes.length + ENTRY_BYTES,
  });
  /** Of files that were asked for one by one: those are the ones that get saved. */
  private readonly data = new LRUCache<Rendition, FileData>({
    maxSize: DATA_BYTES,
    sizeCalculation: (data, { size }) => 3 * size + 2000 * (1 + data.terms.length),
  });

  get cacheBytes(): number {
    return this.bytes.calculatedSize + this.data.calculatedSize;
  }

  make(tree: Tree, address: FileAddress, data: FileData, keepData: boolean): Rendition {
    const rendered = this.render(data);
    const [bytes, failure] = rendered instanceof Failure ? [EMPTY, rendered] : [rendered, null];
    const { time: mtime, terms, listed } = data;
    const rendition: Rendition = {
      kind: 'rendition',
      address,
      tree,
      size: bytes.length,
      mtime,
      terms,
      listed,
      failure,
    };
    this.bytes.set(rendition, bytes);
    if (keepData) this.data.set(rendition, data);
    return rendition;
  }

  /** Null where the file is gone. */
  async load(tree: Tree, address: FileAddress): Promise<Rendition | null> {
    const data = await loadFile(tree, address);
    return data === null ? null : this.make(tree, address, data, true);
  }

  cached(rendition: Rendition): Buffer | undefined {
    return this.bytes.get(rendition);
  }

  bytesOf(rendition: Rendition): Soon<Buffer> {
    return this.cached(rendition) ?? this.renderAgain(rendition);
  }

  hasData(rendition: Rendition): boolean {
    return this.data.has(rendition) && this.bytes.has(rendition);
  }

  async dataOf(rendition: Rendition): Promise<FileData> {
    const data = this.data.get(rendition) ?? (await loadFile(rendition.tree, rendition.address));
    if (data === null) throw new Error(`version ${rendition.tree.version} no longer gives a file that it gave`);
    this.data.set(rendition, data);
    return data;
  }

  private async renderAgain(rendition: Rendition): Promise<Buffer> {
    const bytes = this.render(await this.dataOf(rendition));
    if (bytes instanceof Failure) throw bytes;
    this.bytes.set(rendition, bytes);
    return bytes;
  }

  private render(data: FileData): Buffer | Failure {
    this.renders++;
    return renderFile(data);
  }
}
