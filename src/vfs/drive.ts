import { readlinkSync, statfsSync } from 'node:fs';
import { Failure } from '../model/failure.ts';
import { entryIfReady, getattr, setattr } from './attributes.ts';
import { echoAttributes, echoCreate, echoLookup, echoMkdir, echoOpen, echoRemove } from './echo-calls.ts';
import { create, mkdir, rmdir, symlink, unlink } from './entries.ts';
import type {
  AttributeChanges,
  Attributes,
  DiskSpace,
  Entry,
  Filesystem,
  Listed,
  NameIn,
  Opened,
  Soon,
} from './filesystem.ts';
import { inTime } from './in-time.ts';
import { listFolder, noticeLooseFiles } from './listing.ts';
import { Locks } from './locks.ts';
import { dropLooseFilesGone } from './loose-changes.ts';
import type { Mount } from './mount.ts';
import { lookupUnlessFree, noteListing } from './new-folders.ts';
import { pathIn, pathOf } from './nodes.ts';
import type { Folder } from './nodes.ts';
import { open, read } from './opening.ts';
import { rename } from './rename.ts';
import { certainChild, confirm, confirmFolders } from './resolve.ts';
import { startMount } from './start.ts';
import type { DriveOptions } from './start.ts';
import { localStatus, meetSkips, remarksStanding, skipsStanding } from './status.ts';
import type { DriveStatus } from './status.ts';
import { abandon, flush, fsync, release, write } from './writing.ts';

export type { DriveOptions, DriveStatus };

/** `status` is what one asks during an outage, so it does not wait for the database. */
const STATUS_WAIT_MS = 2000;

/** A mounted repository, as a driver and the serving process see it. Each call is handed to the file that knows it. */
export class Drive implements Filesystem {
  private readonly mount: Mount;
  private readonly locks = new Locks();
  /** The queries made for commands, not for files. */
  private ownQueries = 0;

  private constructor(mount: Mount) {
    this.mount = mount;
  }

  static async open(options: DriveOptions): Promise<Drive> {
    return new Drive(await startMount(options));
  }

  lookup(parent: number, name: string, caller: number): Soon<Entry | null> {
    const folder = this.mount.nodes.folder(parent);
    return this.isEcho(caller)
      ? echoLookup(this.mount, folder, name)
      : lookupUnlessFree(this.mount, folder, name, caller);
  }

  lookupIfReady(parent: number, name: string, caller: number): Entry | null {
    const child = certainChild(this.mount, this.mount.nodes.folder(parent), name);
    return child === undefined ? null : entryIfReady(this.mount, child, caller);
  }

  forget(node: number, count: number): void {
    this.mount.nodes.forget(node, count);
  }

  getattr(id: number, handle: number, caller: number): Soon<Attributes> {
    const node = this.mount.nodes.get(id);
    return this.isEcho(caller)
      ? echoAttributes(this.mount, node)
      : getattr(this.mount, node, this.mount.handles.find(handle), caller);
  }

  async setattr(id: number, changes: AttributeChanges, handle: number, caller: number): Promise<Attributes> {
    const node = this.mount.nodes.get(id);
    if (this.isEcho(caller)) return echoAttributes(this.mount, node);
    return setattr(this.mount, node, changes, this.mount.handles.find(handle), caller);
  }

  readlink(id: number): string {
    const node = this.mount.nodes.get(id);
    if (node.state.kind === 'link') return node.state.target;
    if (node.state.kind !== 'loose') throw new Failure('bad-argument', `${node.name} is not a link`);
    return readlinkSync(this.mount.loose.onDisk(pathOf(node)));
  }

  /** The database's own room is not known from here; tools that check before they copy get that of the loose files. */
  statfs(): DiskSpace {
    const { bsize, blocks, bavail } = statfsSync(this.mount.loose.onDisk(''));
    return { blockSize: bsize, blocks, free: bavail };
  }

  opendir(id: number, caller: number): Opened {
    const node = this.mount.nodes.folder(id);
    noteListing(this.mount, node, caller);
    const handle = this.mount.handles.add({ kind: 'folder', node, opener: null, cursor: null });
    // No commit tells a search's folder that its results have changed.
    return { handle, cache: node.state.words === null ? 'keep' : 'fresh', needsFlush: false };
  }

  readdir(id: number, handle: number, cookie: number): Soon<readonly Listed[]> {
    const opened = this.mount.handles.find(handle);
    return listFolder(
      this.mount,
      this.mount.nodes.folder(id),
      opened?.kind === 'folder' ? opened : { cursor: null },
      cookie,
    );
  }

  releasedir(handle: number): void {
    release(this.mount, handle);
  }

  open(id: number, flags: number, caller: number): Soon<Opened> {
    const node = this.mount.nodes.get(id);
    return this.isEcho(caller) ? echoOpen(this.mount, node) : open(this.mount, node, flags, caller);
  }

  async create(parent: number, name: string, flags: number, mode: number, caller: number): Promise<Entry & Opened> {
    if (this.isEcho(caller)) return echoCreate(this.mount, this.mount.nodes.folder(parent), name);
    return this.inTurn(parent, name, (folder) => create(this.mount, folder, name, flags, mode, caller));
  }

  read(id: number, handle: number, offset: number, size: number): Soon<Uint8Array> {
    return read(this.mount, this.mount.nodes.get(id), this.mount.handles.find(handle), offset, size);
  }

  write(id: number, offset: number, bytes: Uint8Array): void {
    const handle = this.mount.handles.get(id);
    if (handle.kind !== 'echo') write(this.mount, handle, offset, bytes);
  }

  flush(id: number, caller: number): Soon<void> {
    const handle = this.mount.handles.find(id);
    return handle?.kind === 'writer' ? flush(this.mount, handle, caller) : undefined;
  }

  fsync(id: number): Soon<void> {
    const handle = this.mount.handles.find(id);
    return handle === undefined ? undefined : fsync(this.mount, handle);
  }

  release(handle: number): void {
    this.locks.unlock(handle);
    release(this.mount, handle);
  }

  flock(handle: number, kind: 'shared' | 'exclusive' | 'unlock', signal: AbortSignal | null): Soon<void> {
    if (kind === 'unlock') return this.locks.unlock(handle);
    return this.locks.lock(this.mount.handles.get(handle).node.ino, handle, kind, signal);
  }

  async mknod(parent: number, name: string, mode: number, caller: number): Promise<Entry> {
    const created = await this.create(parent, name, 0, mode, caller);
    this.release(created.handle);
    return created;
  }

  async mkdir(parent: number, name: string, mode: number, caller: number): Promise<Entry> {
    if (this.isEcho(caller)) return echoMkdir(this.mount, this.mount.nodes.folder(parent), name);
    await this.inTurn(parent, name, (folder) => mkdir(this.mount, folder, name, mode, caller));
    return this.made(parent, name, caller);
  }

  async symlink(parent: number, name: string, target: string, caller: number): Promise<Entry> {
    await this.inTurn(parent, name, (folder) => symlink(this.mount, folder, name, target));
    return this.made(parent, name, caller);
  }

  async unlink(parent: number, name: string, caller: number): Promise<void> {
    if (this.isEcho(caller)) return echoRemove(this.mount.nodes.folder(parent), name);
    return this.inTurn(parent, name, (folder) => unlink(this.mount, folder, name, caller));
  }

  async rmdir(parent: number, name: string, caller: number): Promise<void> {
    if (this.isEcho(caller)) return echoRemove(this.mount.nodes.folder(parent), name);
    return this.inTurn(parent, name, (folder) => rmdir(this.mount, folder, name, caller));
  }

  async rename(from: NameIn, to: NameIn, replace: boolean, caller: number): Promise<void> {
    const { nodes, processes, turns } = this.mount;
    const source = { folder: nodes.folder(from.parent), name: from.name };
    const destination = { folder: nodes.folder(to.parent), name: to.name, by: processes.of(caller) };
    const paths = [source, destination].map(({ folder, name }) => pathIn(folder, name));
    return turns.take(paths, () => rename(this.mount, source, destination, replace));
  }

  /** Finishes what calls have left to do, and shows all that anyone has committed. */
  async settle(): Promise<void> {
    const { mount } = this;
    await mount.turns.finished();
    await mount.removals.commit();
    await this.uncounted(async () => void (mount.feed.isFollowing && (await mount.feed.catchUp())));
    noticeLooseFiles(mount);
    dropLooseFilesGone(mount);
    await confirmFolders(mount);
    await mount.echo.finished();
    await mount.kernel.allDropped();
  }

  async status(): Promise<DriveStatus> {
    const { mount } = this;
    const { renders, cacheBytes } = mount.renderings;
    const counters = { renders, queries: mount.repository.store.queries - this.ownQueries, cacheBytes };
    const counting = this.uncounted(async () => {
      await confirm(mount, mount.nodes.root);
      await meetSkips(mount, mount.feed.tree);
      return skipsStanding(mount, mount.feed.tree);
    }).catch(() => []);
    const remarking = counting
      .then(() => this.uncounted(() => remarksStanding(mount, mount.feed.tree)))
      .catch(() => []);
    const [skipped, remarks] = await Promise.all([inTime(counting, STATUS_WAIT_MS), inTime(remarking, STATUS_WAIT_MS)]);
    const local = localStatus(mount);
    return { ...local, warnings: [...local.warnings, ...(remarks ?? [])], skipped: skipped ?? [], counters };
  }

  /** What was written and not yet closed may be half a text, so it is kept as rejected. */
  async close(): Promise<void> {
    const { mount } = this;
    mount.echo.stop();
    const writers = [...mount.handles.all()].filter((handle) => handle.kind === 'writer');
    await Promise.allSettled(writers.map((writer) => abandon(mount, writer)));
    await mount.turns.finished();
    await mount.copies.ripenAll();
    await mount.removals.commit();
    mount.feed.stop();
  }

  private isEcho(caller: number): boolean {
    return caller === this.mount.echo.pid;
  }

  private inTurn<T>(parent: number, name: string, work: (folder: Folder) => Promise<T>): Promise<T> {
    const folder = this.mount.nodes.folder(parent);
    return this.mount.turns.take([pathIn(folder, name)], () => work(folder));
  }

  private async made(parent: number, name: string, caller: number): Promise<Entry> {
    const entry = await this.lookup(parent, name, caller);
    if (entry === null) throw new Failure('not-found', `${name} is gone again`);
    return entry;
  }

  private async uncounted<T>(work: () => Promise<T>): Promise<T> {
    const { store } = this.mount.repository;
    const before = store.queries;
    return work().finally(() => (this.ownQueries += store.queries - before));
  }
}
