/** What a driver may ask of the vfs, and what the vfs may ask of the kernel through it. */

/** Hot paths answer at once; a driver must not wrap those answers in promises. Failures are thrown or rejected. */
export type Soon<T> = T | Promise<T>;

export const ROOT_NODE = 1;
/** The caller of a request when the driver cannot name it. Otherwise a caller is a thread id. */
export const UNKNOWN_CALLER = 0;
/**
 * An owner is the kernel's token for a table of descriptors, which is to say a process, in whatever namespace. This
 * stands for it where the request or the driver gives none.
 */
export const UNKNOWN_OWNER = 0;

export interface Attributes {
  readonly ino: number;
  /** Type and permission bits. */
  readonly mode: number;
  readonly size: number;
  /** Milliseconds since 1970, perhaps with a fraction. Also given as atime and ctime. */
  readonly mtime: number;
  /** Seconds for which the kernel may keep these attributes. */
  readonly ttl: number;
}

/** Each one handed to a driver counts as a lookup of its node, until `forget`. */
export interface Entry {
  readonly node: number;
  readonly attributes: Attributes;
  /** Seconds for which the kernel may keep the name. */
  readonly ttl: number;
}

export interface Listed {
  readonly name: string;
  /** Resumes the listing after this name, however the folder changes. Below 2^53. */
  readonly cookie: number;
  readonly ino: number;
  /** Type bits. */
  readonly mode: number;
}

export interface Opened {
  readonly handle: number;
  /** `keep` leaves the kernel's pages, `fresh` drops them, `bypass` is direct I/O. */
  readonly cache: 'keep' | 'fresh' | 'bypass';
  readonly needsFlush: boolean;
}

export interface AttributeChanges {
  readonly size?: number;
  readonly mode?: number;
  readonly mtime?: number;
}

export type LockKind = 'shared' | 'exclusive' | 'unlock';

/** A lock of `fcntl`, on the bytes from `first` to `last`, which is infinite for the rest of the file. */
export interface RecordLock {
  readonly kind: LockKind;
  readonly first: number;
  readonly last: number;
  readonly owner: number;
  /** Only told to those who ask who is in their way. */
  readonly pid: number;
}

export interface DiskSpace {
  readonly blockSize: number;
  readonly blocks: number;
  readonly free: number;
}

export interface Filesystem {
  /** Null when there is no such name. An absence is never cached in the kernel. */
  lookup(parent: number, name: string, caller: number): Soon<Entry | null>;
  forget(node: number, count: number): void;
  /** `handle` is 0 where the request has none, here and below. */
  getattr(node: number, handle: number, caller: number): Soon<Attributes>;
  setattr(node: number, changes: AttributeChanges, handle: number, caller: number): Promise<Attributes>;
  readlink(node: number, caller: number): Soon<string>;
  statfs(): DiskSpace;

  opendir(node: number, caller: number): Soon<Opened>;
  /** Some of the names after a cookie (0 starts), `.` and `..` first; none at the end. A driver sends those that fit. */
  readdir(node: number, handle: number, cookie: number, caller: number): Soon<readonly Listed[]>;
  /** For `readdirplus`: looks a listed name up if that costs neither query nor render. */
  lookupIfReady(parent: number, name: string, caller: number): Entry | null;
  releasedir(handle: number): void;

  /** `flags` are those of open(2), `O_TRUNC` included. */
  open(node: number, flags: number, caller: number): Soon<Opened>;
  create(parent: number, name: string, flags: number, mode: number, caller: number): Promise<Entry & Opened>;
  read(node: number, handle: number, offset: number, size: number): Soon<Uint8Array>;
  /** Copies the bytes before it returns, and takes all of them. */
  write(handle: number, offset: number, bytes: Uint8Array, caller: number, owner: number): Soon<void>;
  /** Also ends the owner's record locks on the file. */
  flush(handle: number, caller: number, owner: number): Soon<void>;
  fsync(handle: number, caller: number): Soon<void>;
  /** Never fails. Also ends the handle's locks. */
  release(handle: number): void;
  /** Waits for the lock unless `signal` is null; then it throws `would-block`. */
  flock(handle: number, kind: LockKind, signal: AbortSignal | null): Soon<void>;
  /** Waits as `flock` does. */
  setLock(handle: number, lock: RecordLock, signal: AbortSignal | null): Soon<void>;
  /** A lock that stands in the way of this one. */
  testLock(handle: number, lock: RecordLock): RecordLock | null;

  /** Regular files only. */
  mknod(parent: number, name: string, mode: number, caller: number): Promise<Entry>;
  mkdir(parent: number, name: string, mode: number, caller: number): Promise<Entry>;
  symlink(parent: number, name: string, target: string, caller: number): Promise<Entry>;
  unlink(parent: number, name: string, caller: number): Promise<void>;
  rmdir(parent: number, name: string, caller: number): Promise<void>;
  rename(from: NameIn, to: NameIn, replace: boolean, caller: number): Promise<void>;
}

export interface NameIn {
  readonly parent: number;
  readonly name: string;
}

/**
 * The kernel's caches. The promises never reject, and settle once the kernel has acted. Inodes and names go out on
 * separate threads: a name can wait for a lock that a pending `rename` or `unlink` holds, and an inode must not queue
 * behind it.
 */
export interface Kernel {
  /** Drops a node's attributes and its pages or cached listing. */
  dropInode(node: number): Promise<void>;
  /** Drops a name. Given the child's node, the kernel takes it as deleted and tells that node's watchers. */
  dropName(parent: number, name: string, child?: number): Promise<void>;
  /** Fills a node's pages at once, on this thread. Only safe while no read of the node can be pending. */
  store(node: number, bytes: Uint8Array): void;
}

/** What a driver can do, told to the vfs before the first request. */
export interface DriverAbilities {
  /** Null for a driver that runs with the kernel's caches off. */
  readonly kernel: Kernel | null;
  /** False when `open` is answered with ENOSYS, so that reads come by node, with no handle. */
  readonly seesOpens: boolean;
  /**
   * A faster way to tell which files a process has open for writing: a path for each descriptor. It may leave out those
   * that are not on the device, which is spelled as in /proc.
   */
  readonly writtenFiles?: (pid: number, device?: string) => Promise<string[]>;
}
