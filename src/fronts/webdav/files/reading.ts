import { constants } from 'node:fs';
import { Failure } from '../../../model/failure.ts';
import { type Found, type Item, itemOf, type Visit } from '../visit.ts';

/** One version of a file. */
export interface OpenFile {
  readonly item: Item;
  readonly tag: string;
  /** From `start` up to `end`. It fails before its last piece if the file was written to meanwhile. */
  read(start: number, end: number, pieceBytes: number): AsyncGenerator<Uint8Array>;
}

/** The drive notes that this client has seen the version, which makes it the base of its next save. */
export async function withOpenFile<T>(
  visit: Visit,
  { item, name }: Found,
  work: (file: OpenFile) => Promise<T>,
): Promise<T> {
  const { drive } = visit.share;
  if (item.kind === 'empty') return work({ item, tag: await visit.tagOf(item), read: async function* () {} });
  const { handle } = await drive.open(item.node, constants.O_RDONLY, visit.caller);
  try {
    const itemNow = async (): Promise<Item> => itemOf(item.node, await drive.getattr(item.node, handle, visit.caller));
    const opened = await itemNow();
    const tag = await visit.tagOf(opened, handle);
    async function* read(start: number, end: number, pieceBytes: number): AsyncGenerator<Uint8Array> {
      for (let at = start; at < end; at += pieceBytes) {
        const size = Math.min(pieceBytes, end - at);
        const piece = await drive.read(item.node, handle, at, size);
        const isMixed = at > start && at + size === end && tag !== (await visit.tagOf(await itemNow(), handle));
        if (piece.length < size || isMixed)
          throw new Failure('stale', `${name} changed while it was read`, 'Try again.');
        yield piece;
      }
    }
    return await work({ item: opened, tag, read });
  } finally {
    drive.release(handle);
  }
}
