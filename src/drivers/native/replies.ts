import type { Attributes, DiskSpace, Entry, Filesystem, Listed, Opened, RecordLock } from '../../vfs/filesystem.ts';
import { errno } from '../errno.ts';
import { type Addon, LockBit, ReplyAt } from './addon.ts';

/** One kind of answer. */
export interface Reply<T> {
  /** Tells whether the kernel received it. */
  send(slot: number, answer: T): boolean;
  /** Gives back the lookup or the handle in an answer that the kernel never got. */
  discard?(answer: T): void;
}

export interface Replies {
  readonly done: Reply<void>;
  readonly entry: Reply<Entry | null>;
  readonly attributes: Reply<Attributes>;
  readonly file: Reply<Opened>;
  readonly folder: Reply<Opened>;
  readonly created: Reply<Entry & Opened>;
  readonly bytes: Reply<Uint8Array>;
  readonly link: Reply<string>;
  readonly space: Reply<DiskSpace>;
  readonly lock: Reply<RecordLock | null>;
  written(size: number): Reply<void>;
  listing(folder: number, room: number, caller: number): Reply<readonly Listed[]>;
}

export function repliesOf(addon: Addon, filesystem: Filesystem, report: (error: unknown) => void): Replies {
  const out = addon.reply;

  function putAttributes(attributes: Attributes): void {
    out[ReplyAt.ino] = attributes.ino;
    out[ReplyAt.mode] = attributes.mode;
    out[ReplyAt.size] = attributes.size;
    out[ReplyAt.mtime] = attributes.mtime;
    out[ReplyAt.attributeTtl] = attributes.ttl;
  }

  function putEntry(entry: Entry): void {
    out[ReplyAt.node] = entry.node;
    out[ReplyAt.nameTtl] = entry.ttl;
    putAttributes(entry.attributes);
  }

  /** Node 0 lists a name without telling the kernel anything else of it. */
  function putBareName(listed: Listed): void {
    out.fill(0);
    out[ReplyAt.ino] = listed.ino;
    out[ReplyAt.mode] = listed.mode;
  }

  function putOpened(opened: Opened): void {
    out[ReplyAt.handle] = opened.handle;
    out[ReplyAt.keepCache] = opened.cache === 'keep' ? 1 : 0;
    out[ReplyAt.directIo] = opened.cache === 'bypass' ? 1 : 0;
    out[ReplyAt.needsFlush] = opened.needsFlush ? 1 : 0;
  }

  function readyEntry(folder: number, name: string, caller: number): Entry | null {
    // The kernel counts no lookup for these two.
    if (name === '.' || name === '..') return null;
    try {
      return filesystem.lookupIfReady(folder, name, caller);
    } catch (error) {
      report(error);
      return null;
    }
  }

  function sendListing(slot: number, names: readonly Listed[], folder: number, room: number, caller: number): boolean {
    const lookedUp: number[] = [];
    let left = Math.min(room, addon.maxListingBytes);
    for (const listed of names) {
      left -= (addon.listedHeaderBytes + Buffer.byteLength(listed.name) + 7) & ~7;
      if (left < 0) break;
      const entry = readyEntry(folder, listed.name, caller);
      if (entry === null) {
        putBareName(listed);
      } else {
        putEntry(entry);
        lookedUp.push(entry.node);
      }
      out[ReplyAt.cookie] = listed.cookie;
      addon.addListed(slot, listed.name);
    }
    const received = addon.replyListing(slot);
    if (!received) for (const node of lookedUp) filesystem.forget(node, 1);
    return received;
  }

  return {
    done: { send: (slot) => addon.replyStatus(slot, 0) },
    entry: {
      send(slot, entry) {
        if (entry === null) return addon.replyStatus(slot, errno.ENOENT);
        putEntry(entry);
        return addon.replyEntry(slot);
      },
      discard(entry) {
        if (entry !== null) filesystem.forget(entry.node, 1);
      },
    },
    attributes: {
      send(slot, attributes) {
        putAttributes(attributes);
        return addon.replyAttributes(slot);
      },
    },
    file: {
      send(slot, opened) {
        putOpened(opened);
        return addon.replyOpen(slot);
      },
      discard: (opened) => filesystem.release(opened.handle),
    },
    folder: {
      send(slot, opened) {
        putOpened(opened);
        return addon.replyOpendir(slot);
      },
      discard: (opened) => filesystem.releasedir(opened.handle),
    },
    created: {
      send(slot, created) {
        putEntry(created);
        putOpened(created);
        return addon.replyCreate(slot);
      },
      discard(created) {
        filesystem.release(created.handle);
        filesystem.forget(created.node, 1);
      },
    },
    bytes: { send: (slot, bytes) => addon.replyBytes(slot, bytes) },
    link: { send: (slot, target) => addon.replyBytes(slot, Buffer.from(target)) },
    space: { send: (slot, space) => addon.replySpace(slot, space.blockSize, space.blocks, space.free) },
    lock: {
      send: (slot, lock) =>
        lock === null
          ? addon.replyLock(slot, LockBit.unlock, 0, 0, 0)
          : addon.replyLock(slot, LockBit[lock.kind], lock.first, lock.last, lock.pid),
    },
    written: (size) => ({ send: (slot) => addon.replyWritten(slot, size) }),
    listing: (folder, room, caller) => ({ send: (slot, names) => sendListing(slot, names, folder, room, caller) }),
  };
}
