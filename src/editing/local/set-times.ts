import { LRUCache } from 'lru-cache';
import { digestOf } from './digest.ts';

/** Times set with `utimens`. Each holds in this front while the file has the bytes that it was set for. */
export class SetTimes {
  readonly #byPath = new LRUCache<string, { readonly mtime: number; readonly digest: string }>({
    maxSize: 32 * 1024 * 1024,
    sizeCalculation: (_, path) => 200 + 2 * path.length,
  });

  get isEmpty(): boolean {
    return this.#byPath.size === 0;
  }

  set(path: string, mtime: number, bytes: Uint8Array): void {
    this.#byPath.set(path, { mtime, digest: digestOf(bytes) });
  }

  move(from: string, to: string): void {
    this.#byPath.set(to, this.#byPath.get(from));
    this.#byPath.delete(from);
  }

  /** A file that is open may yet get the bytes that the time was set for. */
  timeOf(path: string, bytes: Uint8Array, isOpen: boolean): number | undefined {
    const set = this.#byPath.get(path);
    if (set === undefined || digestOf(bytes) === set.digest) return set?.mtime;
    if (!isOpen) this.#byPath.delete(path);
    return undefined;
  }
}
