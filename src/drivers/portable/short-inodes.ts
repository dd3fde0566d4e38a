const BLOCK = 64;

/**
 * fuse-native passes on only 32 bits of an inode number, and tools take two files with one number for the same file.
 * Numbers are given out in blocks, since those of one folder mostly follow each other.
 */
export class ShortInodes {
  private readonly blocks = new Map([[0, 0]]);

  of(ino: number): number {
    const block = Math.floor(ino / BLOCK);
    if (!this.blocks.has(block)) this.blocks.set(block, this.blocks.size);
    return this.blocks.get(block)! * BLOCK + (ino % BLOCK);
  }
}
