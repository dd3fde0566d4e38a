import { constants } from 'node:fs';
import { CHUNK_BYTES } from '../../repository/attachments/contents.ts';
import type { Attributes } from '../filesystem.ts';
import type { AttachmentNode, Handle } from '../node.ts';
import type { NodeCache } from '../nodes/node-cache.ts';

const { S_IFLNK, S_IFREG } = constants;

export function attachmentAttributes({ ino, state: { is } }: AttachmentNode): Attributes {
  const [mode, size] =
    is.kind === 'link'
      ? [S_IFLNK | 0o777, Buffer.byteLength(is.target)]
      : [S_IFREG | (is.isExecutable ? 0o755 : 0o644), is.size];
  return { ino, mode, size, mtime: is.mtime, ttl: 0 };
}

/** A reader who has gone through a whole chunk gets the next ones fetched ahead. */
export async function readAttachment(
  { feed }: NodeCache,
  { state: { is } }: AttachmentNode,
  handle: Handle | undefined,
  offset: number,
  size: number,
): Promise<Uint8Array> {
  const { contents } = feed.repository;
  if (is.kind !== 'file') return Buffer.alloc(0);
  if (handle?.kind === 'attachment' && (handle.bytesRead += size) > CHUNK_BYTES)
    for (const ahead of [1, 2]) contents.prepare(is, offset + ahead * CHUNK_BYTES);
  return contents.read(is, offset, size);
}
