import { MAX_FILE_BYTES, tooLarge } from '../../model/limits.ts';

/** The bytes of a file that is being written. What `bytes` gave out is never changed afterwards. */
export class WriteBuffer {
  size: number;
  private room: Buffer;
  private isShared = true;

  constructor(initial: Buffer) {
    this.room = initial;
    this.size = initial.length;
  }

  bytes(): Buffer {
    this.isShared = true;
    return this.room.subarray(0, this.size);
  }

  /** Valid until the next write. */
  read(offset: number, size: number): Buffer {
    return this.room.subarray(Math.min(offset, this.size), Math.min(offset + size, this.size));
  }

  write(offset: number, bytes: Uint8Array): void {
    this.resize(Math.max(this.size, offset + bytes.length));
    this.room.set(bytes, offset);
  }

  resize(size: number): void {
    if (size > MAX_FILE_BYTES) throw tooLarge();
    if (this.isShared || size > this.room.length) {
      const room = Buffer.allocUnsafeSlow(
        Math.min(size > this.size && this.size > 0 ? 2 * size : size, MAX_FILE_BYTES),
      );
      this.room.copy(room, 0, 0, Math.min(this.size, size));
      this.room = room;
      this.isShared = false;
    }
    if (size > this.size) this.room.fill(0, this.size, size);
    this.size = size;
  }
}
