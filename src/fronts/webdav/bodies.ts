/** What a client sends. Nothing is done with a body until all of it has come. */
import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { type FileHandle, mkdir, open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { attachmentTooLarge, MAX_ATTACHMENT_BYTES } from '../../model/attachment.ts';
import { MAX_FILE_BYTES } from '../../model/limits.ts';
import { type Exchange, headerOf } from './exchange.ts';
import { MAX_XML_BYTES } from './limits.ts';
import type { Share } from './share.ts';
import { diskFull, HttpFailure } from './statuses.ts';

/** A file's bytes. Any text that an entity can have comes in one piece, so that no failure leaves half of it. */
export type Pieces = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
export const PIECE_BYTES = MAX_FILE_BYTES + 1;

const MOST_IN_MEMORY = 1024 * 1024;

type Sent = Pick<Exchange, 'request' | 'response'>;

async function* chunksOf(sent: Sent, limit: number, tooLarge: () => Error): AsyncGenerator<Buffer> {
  const { request, response } = sent;
  // Finder sends a file in chunks, and ends them as usual when it gives up.
  const expected = Number(headerOf(sent, 'content-length') ?? headerOf(sent, 'x-expected-entity-length'));
  if (expected > limit) throw tooLarge();
  if ((headerOf(sent, 'content-encoding') ?? 'identity') !== 'identity')
    throw new HttpFailure(415, 'Send the body as it is, with no Content-Encoding.');
  if (headerOf(sent, 'expect') !== undefined) response.writeContinue();
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    if ((size += chunk.length) > limit) throw tooLarge();
    yield chunk;
  }
  if (expected >= 0 && size !== expected)
    throw new HttpFailure(400, `${size} of ${expected} bytes came, so nothing was saved.`);
}

export async function xmlOf(sent: Sent): Promise<string> {
  const tooLarge = (): Error => new HttpFailure(413, `The XML may have ${MAX_XML_BYTES} bytes at most.`);
  const chunks: Buffer[] = [];
  for await (const chunk of chunksOf(sent, MAX_XML_BYTES, tooLarge)) chunks.push(chunk);
  return new TextDecoder().decode(Buffer.concat(chunks));
}

/** `pieces` is null for an empty file. */
type WholeFileWork<T> = (pieces: Pieces | null, size: number) => Promise<T>;

export function withFileBody<T>(exchange: Exchange, work: WholeFileWork<T>): Promise<T> {
  return withWholeFile(exchange.share, chunksOf(exchange, MAX_ATTACHMENT_BYTES, attachmentTooLarge), work);
}

/** A large one waits on disk, where it needs its room once more when it is written. */
export async function withWholeFile<T>(share: Share, source: Pieces, work: WholeFileWork<T>): Promise<T> {
  const chunks: Uint8Array[] = [];
  let [size, spool]: [number, { path: string; file: FileHandle } | undefined] = [0, undefined];
  try {
    for await (const chunk of source) {
      chunks.push(chunk);
      if ((size += chunk.length) <= MOST_IN_MEMORY) continue;
      spool ??= await newFileIn(share.receiving);
      await spool.file.appendFile(Buffer.concat(chunks.splice(0)));
    }
    if (spool && roomOn(share) < size) throw diskFull();
    return await work(spool ? piecesIn(spool.path, size) : size === 0 ? null : [Buffer.concat(chunks)], size);
  } finally {
    await spool?.file.close();
    if (spool) await rm(spool.path, { force: true });
  }
}

function roomOn({ drive }: Share): number {
  const { blockSize, free } = drive.statfs();
  return free * blockSize;
}

async function newFileIn(folder: string): Promise<{ path: string; file: FileHandle }> {
  await mkdir(folder, { recursive: true, mode: 0o700 });
  const path = join(folder, randomUUID());
  return { path, file: await open(path, 'wx', 0o600) };
}

async function* piecesIn(path: string, size: number): AsyncGenerator<Uint8Array> {
  yield* createReadStream(path, { highWaterMark: Math.min(size, PIECE_BYTES) });
}
