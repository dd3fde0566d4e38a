import { randomUUID } from 'node:crypto';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { codeOf, Failure } from '../../model/failure.ts';

const MOST_IN_MEMORY = 8 * 1024 * 1024;
const CHUNK = 64 * 1024;

/** A copy of a stream that can be read many times: its start in memory, and the rest in a file without a name. */
export class Spool {
  readonly #start: Uint8Array[] = [];
  #length = 0;
  #rest: FileHandle | undefined;

  async fill(bytes: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<void> {
    for await (const chunk of bytes) {
      this.#length += chunk.length;
      if (this.#length <= MOST_IN_MEMORY) this.#start.push(chunk);
      else await this.#spill(chunk);
    }
  }

  async *read(): AsyncGenerator<Uint8Array> {
    yield* this.#start;
    for (let position = 0; this.#rest !== undefined;) {
      const { buffer, bytesRead } = await this.#rest.read(Buffer.allocUnsafe(CHUNK), 0, CHUNK, position);
      if (bytesRead === 0) return;
      position += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  }

  async close(): Promise<void> {
    await this.#rest?.close();
  }

  async #spill(chunk: Uint8Array): Promise<void> {
    try {
      if (this.#rest === undefined) {
        const path = join(tmpdir(), `entityfs-${randomUUID()}`);
        this.#rest = await open(path, 'wx+', 0o600);
        await rm(path);
      }
      await this.#rest.appendFile(chunk);
    } catch (error) {
      const cause = `cannot keep a copy of the input in ${tmpdir()} (${codeOf(error)})`;
      throw new Failure('setup', cause, 'Set TMPDIR to a folder with room for it.');
    }
  }
}
