import { LRUCache } from 'lru-cache';

const BLOCK = 64;
const BLOCKS_IN_32_BITS = 2 ** 32 / BLOCK;
const KEPT_BLOCKS = 100_000;

/**
 * fuse-native passes on only 32 bits of an inode number, and tools take two files with one number for the same file.
 * Numbers are given out in blocks, since those of one folder mostly follow each other. A block that was unused for
 * longest is forgotten, and its files get new numbers; its old ones are given out again only after all others.
 */
export class ShortInodes {
  readonly #shortBlocks: LRUCache<number, number>;
  readonly #taken = new Set<number>();
  readonly #blocks: number;
  #last = 0;

  constructor(kept = KEPT_BLOCKS, blocks = BLOCKS_IN_32_BITS) {
    this.#blocks = blocks;
    this.#shortBlocks = new LRUCache({
      max: kept,
      memoMethod: () => this.#nextFree(),
      dispose: (short) => void this.#taken.delete(short),
    });
  }

  of(ino: number): number {
    // The first block, with the root, keeps its numbers.
    return ino < BLOCK ? ino : this.#shortBlocks.memo(Math.floor(ino / BLOCK)) * BLOCK + (ino % BLOCK);
  }

  #nextFree(): number {
    do this.#last = (this.#last % (this.#blocks - 1)) + 1;
    while (this.#taken.has(this.#last));
    this.#taken.add(this.#last);
    return this.#last;
  }
}
