import { LRUCache } from 'lru-cache';
import { isBelow } from '../paths.ts';
import { NOTHING_SEEN, type Seen, type Stamp } from './candidates.ts';

const MOST_FILES = 10_000;
const MOST_BYTES = 32 * 1024 * 1024;

/** What one actor has seen, by path. Each has its own, so that a `grep -r` cannot push an editor's versions out. */
export class Ledger {
  /** The repository at its first reading. */
  first: Stamp | null = null;
  /** It has seen more than fits here, so `first` stands for every file that is missing. */
  hasOverflowed = false;
  /** Where `cp` takes its bytes from. */
  lastOpened: { readonly path: string; readonly owner: string } | null = null;
  /** The loose files that it wrote last, among which a backup would be. */
  looseWritten: readonly { readonly path: string; readonly time: number }[] = [];
  readonly #byPath = new LRUCache<string, Seen>({
    maxSize: MOST_BYTES,
    sizeCalculation: sizeOf,
    dispose: (_, __, reason) => void (this.hasOverflowed ||= reason === 'evict'),
  });

  get size(): number {
    return this.#byPath.size;
  }

  get(path: string): Seen | undefined {
    return this.#byPath.get(path);
  }

  /** With the first reading for a file that may have been pushed out. */
  getOrFirst(path: string): Seen | undefined {
    const seen = this.get(path);
    if (seen !== undefined || !this.hasOverflowed || this.first === null) return seen;
    const base = { kind: 'findable', path, file: null } as const;
    return { ...NOTHING_SEEN, openedBy: 'itself', candidates: [{ base, stamp: this.first, way: 'opened', times: [] }] };
  }

  set(path: string, seen: Seen | undefined): void {
    this.#byPath.set(path, seen);
  }

  /** The latest first. */
  entries(): Iterable<[string, Seen]> {
    return this.#byPath.entries();
  }

  moveFolder(from: string, to: string): void {
    const all = [...this.#byPath.rentries()] as [string, Seen][];
    for (const [path] of all) if (isBelow(path, from) || isBelow(path, to)) this.#byPath.delete(path);
    for (const [path, seen] of all) if (isBelow(path, from)) this.set(to + path.slice(from.length), seen);
  }
}

function sizeOf({ candidates, dispute }: Seen): number {
  let size = dispute?.bytes.length ?? 0;
  for (const { base } of candidates)
    size += base.kind === 'written' ? 500 + 3 * base.bytes.length + 100 * (base.implied?.size ?? 0) : 400;
  return Math.min(Math.max(size, Math.floor(MOST_BYTES / MOST_FILES)), MOST_BYTES / 4);
}
