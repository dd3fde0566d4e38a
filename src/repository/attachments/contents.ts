/**
 * Contents lie in chunks of 1 MiB, each stored once under its SHA-256. The digest of a content is that of its one
 * chunk, or else that of a further chunk which lists the digests of its parts.
 */
import { subtle } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { attachmentTooLarge, type Content, MAX_ATTACHMENT_BYTES } from '../../model/attachment.ts';
import type { Chunk, ChunkSink, Store } from '../../store/store.ts';

export const CHUNK_BYTES = 1024 * 1024;
const DIGEST_BYTES = 32;
const SENT_TOGETHER = { bytes: 8 * CHUNK_BYTES, chunks: 1000 };
const CACHED_BYTES = 12 * CHUNK_BYTES;

/** Reads the bytes from an offset, and fewer than asked for only at the end. */
export type ByteSource = (offset: number, size: number) => Promise<Buffer> | Buffer;

export function sourceOf(bytes: Buffer): ByteSource {
  return (offset, size) => bytes.subarray(offset, offset + size);
}

async function chunkOf(bytes: Buffer): Promise<Chunk> {
  return {
    digest: Buffer.from(await subtle.digest('SHA-256', bytes as Uint8Array<ArrayBuffer>)).toString('hex'),
    bytes,
  };
}

/** Stores any number of contents, a few megabytes a message. They are all in the store once `finish` has returned. */
export class ContentWriter {
  readonly #sink: ChunkSink;
  #waiting: Chunk[] = [];
  #waitingBytes = 0;
  #sending: Promise<void> = Promise.resolve();

  constructor(sink: ChunkSink) {
    this.#sink = sink;
  }

  async write(read: ByteSource): Promise<Content> {
    const digests: string[] = [];
    for (let size = 0; ;) {
      const bytes = await read(size, CHUNK_BYTES);
      size += bytes.length;
      if (size > MAX_ATTACHMENT_BYTES) throw attachmentTooLarge();
      if (bytes.length > 0 || size === 0) digests.push(await this.add(await chunkOf(bytes)));
      if (bytes.length === CHUNK_BYTES) continue;
      const list = Buffer.from(digests.join(''), 'hex');
      return { size, digest: size <= CHUNK_BYTES ? digests[0]! : await this.add(await chunkOf(list)) };
    }
  }

  /** The next chunks are read and hashed while the server takes in the last. */
  async add(chunk: Chunk): Promise<string> {
    this.#waiting.push(chunk);
    this.#waitingBytes += chunk.bytes.length;
    if (this.#waitingBytes >= SENT_TOGETHER.bytes || this.#waiting.length >= SENT_TOGETHER.chunks) await this.#send();
    return chunk.digest;
  }

  async finish(): Promise<void> {
    await this.#send();
    await this.#sending;
  }

  async #send(): Promise<void> {
    const chunks = this.#waiting;
    [this.#waiting, this.#waitingBytes] = [[], 0];
    await this.#sending;
    if (chunks.length === 0) return;
    this.#sending = this.#sink.putChunks(chunks);
    this.#sending.catch(() => undefined); // The next call hears of it.
  }
}

export class Contents {
  readonly #chunks: LRUCache<string, Buffer>;

  constructor(store: Pick<Store, 'chunk'>) {
    this.#chunks = new LRUCache<string, Buffer>({
      maxSize: CACHED_BYTES,
      sizeCalculation: (bytes) => bytes.length + 200,
      fetchMethod: (digest) => store.chunk(digest),
      ignoreFetchAbort: true,
    });
  }

  /** Fetches only the chunks that the range lies in. */
  async read(content: Content, offset: number, size: number): Promise<Buffer> {
    const end = Math.min(offset + size, content.size);
    const parts: Buffer[] = [];
    for (let at = offset; at < end; at += parts.at(-1)!.length) {
      const start = at - (at % CHUNK_BYTES);
      const chunk = await this.#chunks.forceFetch(await this.#digestAt(content, start));
      if (chunk.length <= at - start) throw new Error(`the content ${content.digest} is shorter than its size`);
      parts.push(chunk.subarray(at - start, end - start));
    }
    return parts.length === 1 ? parts[0]! : Buffer.concat(parts);
  }

  /** For a reader who is going through the file: has the chunk at an offset ready. */
  prepare(content: Content, offset: number): void {
    if (offset < content.size) this.read(content, offset, 1).catch(() => undefined);
  }

  async *parts(content: Content): AsyncGenerator<Buffer> {
    for (let offset = 0; offset < content.size; offset += CHUNK_BYTES) {
      this.prepare(content, offset + CHUNK_BYTES);
      yield await this.read(content, offset, CHUNK_BYTES);
    }
  }

  /** Those of all chunks that a content needs, its list included. */
  async digestsOf(content: Content): Promise<string[]> {
    const count = content.size <= CHUNK_BYTES ? 0 : Math.ceil(content.size / CHUNK_BYTES);
    const parts = Array.from({ length: count }, (_, nth) => this.#digestAt(content, nth * CHUNK_BYTES));
    return [...(await Promise.all(parts)), content.digest];
  }

  async #digestAt({ digest, size }: Content, offset: number): Promise<string> {
    if (size <= CHUNK_BYTES) return digest;
    const start = (offset / CHUNK_BYTES) * DIGEST_BYTES;
    return (await this.#chunks.forceFetch(digest)).toString('hex', start, start + DIGEST_BYTES);
  }
}
