/** The addon as JavaScript sees it. native/addon.h is the other half: loading checks these numbers against it. */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Failure } from '../../model/failure.ts';

export const Operation = {
  init: 0,
  ended: 1,
  interrupt: 2,
  lookup: 3,
  forget: 4,
  getattr: 5,
  setattr: 6,
  readlink: 7,
  statfs: 8,
  opendir: 9,
  readdir: 10,
  releasedir: 11,
  open: 12,
  create: 13,
  read: 14,
  write: 15,
  flush: 16,
  fsync: 17,
  release: 18,
  flock: 19,
  mknod: 20,
  mkdir: 21,
  symlink: 22,
  unlink: 23,
  rmdir: 24,
  rename: 25,
  link: 26,
  setLock: 27,
  testLock: 28,
} as const;

/** Places in `Addon.request`. What `a`, `b` and `c` mean depends on the operation. */
export const RequestAt = {
  operation: 0,
  slot: 1,
  caller: 2,
  node: 3,
  handle: 4,
  a: 5,
  b: 6,
  c: 7,
  owner: 8,
  pid: 9,
} as const;

/** Places in `Addon.reply`. */
export const ReplyAt = {
  node: 0,
  nameTtl: 1,
  ino: 2,
  mode: 3,
  size: 4,
  mtime: 5,
  attributeTtl: 6,
  handle: 7,
  keepCache: 8,
  directIo: 9,
  needsFlush: 10,
  cookie: 11,
} as const;

/** As in flock(2). Record locks cross with these too. */
export const LockBit = { shared: 1, exclusive: 2, noWait: 4, unlock: 8 } as const;

/** A name is a string where it is ASCII, and bytes otherwise. */
export type Payload = string | Buffer | undefined;

/** A request is known by its slot until it is answered. Each reply tells whether the kernel received it. */
export interface Addon {
  /** The names of the operations, the request's places and the reply's, in order, as the C source spells them. */
  readonly layout: string;
  /** The numbers of the request that is being delivered. */
  readonly request: Float64Array;
  /** The numbers of the next reply. */
  readonly reply: Float64Array;
  readonly maxListingBytes: number;
  /** A listed name takes this and its own bytes, rounded up to a multiple of 8. */
  readonly listedHeaderBytes: number;

  mount(
    mountPoint: string,
    options: string,
    passesLocks: boolean,
    onRequest: (first: Payload, second: Payload) => void,
    onNotified: (ticket: number) => void,
  ): void;
  close(): void;

  /** An errno, or 0. */
  replyStatus(slot: number, status: number): boolean;
  replyEntry(slot: number): boolean;
  replyAttributes(slot: number): boolean;
  replyOpen(slot: number): boolean;
  replyOpendir(slot: number): boolean;
  replyCreate(slot: number): boolean;
  replyBytes(slot: number, bytes: Uint8Array): boolean;
  replyWritten(slot: number, size: number): boolean;
  replySpace(slot: number, blockSize: number, blocks: number, free: number): boolean;
  replyLock(slot: number, kind: number, first: number, last: number, pid: number): boolean;
  addListed(slot: number, name: string): void;
  replyListing(slot: number): boolean;

  /** Each tells whether it was queued; if so, `onNotified` is given the ticket later. */
  dropInode(ticket: number, node: number): boolean;
  dropName(ticket: number, parent: number, name: string, child: number): boolean;
  store(node: number, bytes: Uint8Array): void;

  /**
   * The paths that a process has open for writing, one for each descriptor, and each ended by a NUL. Given a device, it
   * leaves out those that surely lie on another.
   */
  writtenFiles(pid: number, major?: number, minor?: number): Promise<string>;
}

const PACKAGE_FOLDER = fileURLToPath(new URL('../../..', import.meta.url));

/** An addon that is left from other sources would take one operation for another. */
export function checkLayout(layout = ''): void {
  const theirs = layout
    .replace(/\bOP_|[_ ]/g, '')
    .toLowerCase()
    .split(';');
  const agrees = [Operation, RequestAt, ReplyAt].every((table, at) => {
    const names = theirs[at]?.split(',') ?? [];
    const ours = Object.entries(table);
    return names.length === ours.length && ours.every(([name, number]) => names[number] === name.toLowerCase());
  });
  if (!agrees) throw new Error('it was built from another version of entityfs');
}

export function loadAddon(): Addon {
  const file = join(PACKAGE_FOLDER, 'build/Release/entityfs.node');
  try {
    const addon = createRequire(import.meta.url)(file) as Addon;
    checkLayout(addon.layout);
    return addon;
  } catch (error) {
    const reason = existsSync(file) ? `does not load (${(error as Error).message.split('\n')[0]})` : 'is not built';
    throw new Failure(
      'setup',
      `the native driver ${reason}`,
      `Install a compiler, pkg-config and libfuse3's headers (Debian: sudo apt-get install build-essential pkg-config libfuse3-dev), then run \`npm run build:addon\` in ${PACKAGE_FOLDER}`,
    );
  }
}
