import { constants, readlinkSync, statfsSync } from 'node:fs';
import { FOLDER_MOVES } from '../editing/path-queue.ts';
import { Failure } from '../model/failure.ts';
import { isImported } from '../navigation/items/imported.ts';
import { DraftEnded } from '../store/connection/errors.ts';
import { create, mkdir, type NamedIn, remove, rename, symlink } from './entries.ts';
import {
  type AttributeChanges,
  type Attributes,
  type DiskSpace,
  type Entry,
  type Filesystem,
  type Listed,
  type LockKind,
  type NameIn,
  type Opened,
  type RecordLock,
  type Soon,
  UNKNOWN_CALLER,
} from './filesystem.ts';
import { afterEmptying } from './imported/emptying.ts';
import { inTime } from './in-time.ts';
import { noteFollowed } from './symlinks/following.ts';
import { FileLocks } from './locks/file-locks.ts';
import { type PlacedLock, RecordLocks } from './locks/record-locks.ts';
import { type Folder, hasName, pathIn, pathOf } from './node.ts';
import { noticeLooseChanges } from './nodes/changes/invalidation.ts';
import { listFolder } from './nodes/listing.ts';
import { certainChild, confirm, confirmFolders } from './nodes/resolve.ts';
import { Walks } from './nodes/ahead/walks.ts';
import { entryIfReady, getattr, lookup } from './open/attributes.ts';
import { lateReleases } from './open/closing/late-releases.ts';
import { mustBeWritable, type OpenFiles } from './open/open-files.ts';
import { open, read } from './open/opening.ts';
import { setattr } from './open/set-attributes.ts';
import { tagOf } from './open/tags.ts';
import { abandon, flush, fsync, release, write } from './open/writing.ts';
import { type DriveOptions, startLayers } from './start.ts';
import { type DriveStatus, localStatus, meetSkips, skipsStanding, warningsStanding } from './status.ts';
import { ReplayAnswers } from './watchers/answers.ts';
import type { WatchReplay } from './watchers/watch-replay.ts';

export type { DriveOptions, DriveStatus };

/** `status` is what one asks during an outage, so it does not wait for the database. */
const STATUS_WAIT_MS = 2000;
/** A command goes ahead without a file that takes longer to send. */
const UPLOAD_WAIT_MS = 10_000;

/** A mounted repository, as a driver and the serving process see it. Each call is handed to the file that knows it. */
export class Drive implements Filesystem {
  private readonly files: OpenFiles;
  private readonly replay: WatchReplay;
  private readonly helper: ReplayAnswers;
  private readonly walks: Walks;
  private readonly fileLocks = new FileLocks();
  private readonly recordLocks = new RecordLocks();
  /** The queries made for commands, not for files. */
  private ownQueries = 0;

  private constructor(files: OpenFiles, replay: WatchReplay) {
    this.files = files;
    this.replay = replay;
    this.walks = new Walks(files);
    this.helper = new ReplayAnswers(files, replay);
  }

  static async open(options: DriveOptions): Promise<Drive> {
    const { files, replay } = await startLayers(options);
    return new Drive(files, replay);
  }

  lookup(parent: number, name: string, caller: number): Soon<Entry | null> {
    const folder = this.files.nodes.folder(parent);
    if (this.isHelper(caller)) return this.helper.lookup(folder, name);
    return this.afterClose(folder, () => this.lookupOnWalk(folder, name, caller));
  }

  lookupIfReady(parent: number, name: string, caller: number): Entry | null {
    const folder = this.files.nodes.folder(parent);
    const child = this.files.handles.afterClose.isAtWorkIn(folder) ? undefined : certainChild(this.files, folder, name);
    return child === undefined ? null : entryIfReady(this.files, child, caller);
  }

  forget(node: number, count: number): void {
    this.files.nodes.forget(node, count);
  }

  getattr(id: number, handle: number, caller: number): Soon<Attributes> {
    const node = this.files.nodes.get(id);
    return this.isHelper(caller)
      ? this.helper.attributes(node)
      : this.afterClose(node.parent, () => getattr(this.files, node, this.files.handles.find(handle), caller));
  }

  async setattr(id: number, changes: AttributeChanges, handle: number, caller: number): Promise<Attributes> {
    const node = this.files.nodes.get(id);
    if (this.isHelper(caller)) return this.helper.attributes(node);
    return this.afterClose(node.parent, () =>
      setattr(this.files, node, changes, this.files.handles.find(handle), caller),
    );
  }

  readlink(id: number, caller: number): string {
    const node = this.files.nodes.get(id);
    if (node.state.kind === 'link' && node.state.linked) noteFollowed(this.files, node.state.linked, caller);
    if (node.state.kind === 'link') return node.state.target;
    if (node.state.kind === 'attachment' && node.state.is.kind === 'link') return node.state.is.target;
    if (node.state.kind !== 'loose') throw new Failure('bad-argument', `${node.name} is not a link`);
    return readlinkSync(this.files.loose.onDisk(pathOf(node)));
  }

  /** The database's own room is not known from here; tools that check before they copy get that of the loose files. */
  statfs(): DiskSpace {
    const { bsize, blocks, bavail } = statfsSync(this.files.loose.onDisk(''));
    return { blockSize: bsize, blocks, free: bavail };
  }

  opendir(id: number, caller: number): Soon<Opened> {
    const node = this.files.nodes.folder(id);
    const { editing, processes } = this.files;
    return this.afterClose(node, (): Opened => {
      if (editing.awaitsListing) editing.noteListing(pathOf(node), node.state.found.places, processes.of(caller));
      this.walks.begin(processes.of(caller)).noteOpened(node);
      const handle = this.files.handles.add({ kind: 'folder', node, opener: null, cursor: null });
      // No commit tells a search's or a query's folder that its results have changed.
      return { handle, cache: node.state.question === null ? 'keep' : 'fresh', needsFlush: false };
    });
  }

  readdir(id: number, handle: number, cookie: number, caller: number): Soon<readonly Listed[]> {
    const [folder, opened] = [this.files.nodes.folder(id), this.files.handles.find(handle)];
    const list = (): Soon<readonly Listed[]> =>
      listFolder(this.files, folder, opened?.kind === 'folder' ? opened : { cursor: null }, cookie);
    const coming = cookie === 0 ? this.walks.of(this.files.processes.of(caller))?.reach(folder) : null;
    return coming?.then(list) ?? list();
  }

  releasedir(handle: number): void {
    release(this.files, handle);
  }

  open(id: number, flags: number, caller: number): Soon<Opened> {
    const node = this.files.nodes.get(id);
    if (this.isHelper(caller)) return this.helper.open(node);
    return this.afterClose(node.parent, () => open(this.files, node, flags, caller));
  }

  async create(parent: number, name: string, flags: number, mode: number, caller: number): Promise<Entry & Opened> {
    if (this.isHelper(caller)) return this.helper.create(this.files.nodes.folder(parent), name);
    return this.inQueue(parent, name, caller, (at) => create(this.files, at, flags, mode, caller));
  }

  read(id: number, handle: number, offset: number, size: number): Soon<Uint8Array> {
    return read(this.files, this.files.nodes.get(id), this.files.handles.find(handle), offset, size);
  }

  write(id: number, offset: number, bytes: Uint8Array, caller: number, owner: number): void {
    const handle = this.files.handles.get(id);
    if (handle.kind !== 'replay') write(this.files, handle, offset, bytes, { caller, owner });
  }

  flush(id: number, caller: number, owner: number): Soon<void> {
    const handle = this.files.handles.find(id);
    if (handle === undefined) return;
    const { ino } = handle.node;
    // The next holder of a lock must find what was saved under it.
    const unlock = (): void => this.recordLocks.closed(ino, owner);
    if (handle.kind === 'loose' && handle.writes && hasName(handle.node))
      return this.files.editing.attachments.makeSafe(pathOf(handle.node)).finally(unlock);
    return handle.kind === 'writer' ? flush(this.files, handle, { caller, owner }).finally(unlock) : unlock();
  }

  fsync(id: number): Soon<void> {
    const handle = this.files.handles.find(id);
    return handle === undefined ? undefined : fsync(this.files, handle);
  }

  release(handle: number): void {
    this.fileLocks.unlock(handle);
    this.recordLocks.released(handle);
    release(this.files, handle);
  }

  flock(handle: number, kind: LockKind, signal: AbortSignal | null): Soon<void> {
    if (kind === 'unlock') return this.fileLocks.unlock(handle);
    return this.fileLocks.lock(this.files.handles.get(handle).node.ino, handle, kind, signal);
  }

  setLock(handle: number, lock: RecordLock, signal: AbortSignal | null): Soon<void> {
    return this.recordLocks.set(this.placed(handle, lock), signal);
  }

  testLock(handle: number, lock: RecordLock): RecordLock | null {
    return this.recordLocks.obstacleTo(this.placed(handle, lock));
  }

  async mknod(parent: number, name: string, mode: number, caller: number): Promise<Entry> {
    const created = await this.create(parent, name, 0, mode, caller);
    this.release(created.handle);
    return created;
  }

  async mkdir(parent: number, name: string, mode: number, caller: number): Promise<Entry> {
    if (this.isHelper(caller)) return this.made(parent, name, UNKNOWN_CALLER);
    await this.inQueue(parent, name, caller, (at) => mkdir(this.files, at, mode, caller));
    return this.made(parent, name, caller);
  }

  async symlink(parent: number, name: string, target: string, caller: number): Promise<Entry> {
    await this.inQueue(parent, name, caller, (at) => symlink(this.files, at, target));
    return this.made(parent, name, caller);
  }

  async unlink(parent: number, name: string, caller: number): Promise<void> {
    if (this.isHelper(caller)) return this.helper.remove(this.files.nodes.folder(parent), name);
    return this.inQueue(parent, name, caller, (at) => remove(this.files, at, 'file', caller));
  }

  async rmdir(parent: number, name: string, caller: number): Promise<void> {
    if (this.isHelper(caller)) return this.helper.remove(this.files.nodes.folder(parent), name);
    return this.inQueue(parent, name, caller, (at) => remove(this.files, at, 'folder', caller));
  }

  async rename(from: NameIn, to: NameIn, replace: boolean, caller: number): Promise<void> {
    const { nodes } = this.files;
    const source = { folder: nodes.folder(from.parent), name: from.name };
    const destination = { folder: nodes.folder(to.parent), name: to.name };
    const paths = [source, destination].map(({ folder, name }) => pathIn(folder, name));
    if (source.folder.state.children.get(from.name)?.state.kind === 'folder') paths.push(FOLDER_MOVES);
    const replaced = destination.folder.state.children.get(to.name)?.ino;
    const move = (): Promise<void> =>
      this.inTurn(paths, caller, () => rename(this.files, source, destination, replace, caller));
    await afterEmptying(this.files, source.folder.state.children.get(from.name), move);
    if (replaced !== undefined) this.files.handles.emptyings.end(replaced);
  }

  /** Of a file that has just been looked up or opened, and has these attributes. */
  tagOf(id: number, attributes: Pick<Attributes, 'size' | 'mtime'>, handle = 0): Promise<string> {
    return tagOf(this.files, this.files.nodes.get(id), attributes, this.files.handles.find(handle));
  }

  /** Whether no rule of a tracker holds in a folder: it is loose, or in an imported one. */
  actsAsDisk(id: number): boolean {
    return this.files.nodes.folder(id).state.found.places.every(({ item }) => isImported(item));
  }

  mustBeWritable(id: number): void {
    mustBeWritable(this.files, this.files.nodes.get(id));
  }

  /** Whether an entity's file has just lost this name, and is that file again if the name is created. */
  awaitsReplacement(parent: number, name: string): boolean {
    return Boolean(this.files.names.removal(pathIn(this.files.nodes.folder(parent), name))?.file);
  }

  /** Shows all that anyone has committed. */
  async catchUp(): Promise<void> {
    if (this.files.feed.isFollowing) await this.files.feed.catchUp();
  }

  /** Finishes what calls have left to do, and shows all that anyone has committed. */
  async settle(): Promise<void> {
    const { files } = this;
    await lateReleases(files);
    await files.handles.emptiedNotes.saveAll();
    await files.editing.settle();
    await inTime(files.editing.attachments.uploads.flush(), UPLOAD_WAIT_MS);
    try {
      await this.uncounted(() => this.catchUp());
    } catch (error) {
      if (error instanceof DraftEnded) return; // There is nothing more to show.
      throw error;
    }
    await files.purges.finished;
    noticeLooseChanges(files);
    await confirmFolders(files);
    await this.replay.finished();
    await files.kernel.allDropped();
  }

  /** Returns when the files that wait have been sent, however long that takes, and tells how many could not be. */
  async upload(releasesWithheld: boolean): Promise<number> {
    const { outbox, editing, readOnly } = this.files;
    if (releasesWithheld) await this.settle();
    if (releasesWithheld && readOnly)
      throw new Failure('read-only', 'the mount is read-only', 'Unmount it, and try again.');
    if (releasesWithheld) outbox.releaseWithheld();
    await editing.attachments.uploads.flush();
    return outbox.entries().length;
  }

  async status(): Promise<DriveStatus> {
    const { files } = this;
    const { renders, cacheBytes } = files.renderings;
    const counters = { renders, queries: files.feed.repository.store.queries - this.ownQueries, cacheBytes };
    const counting = this.uncounted(async () => {
      await confirm(files, files.nodes.root);
      await meetSkips(files, files.feed.tree);
      return skipsStanding(files, files.feed.tree);
    }).catch(() => []);
    const warning = counting.then(() => this.uncounted(() => warningsStanding(files, files.feed.tree))).catch(() => []);
    const [skipped, warnings] = await Promise.all([inTime(counting, STATUS_WAIT_MS), inTime(warning, STATUS_WAIT_MS)]);
    const local = localStatus(files);
    return { ...local, warnings: [...local.warnings, ...(warnings ?? [])], skipped: skipped ?? [], counters };
  }

  /** What was written and not yet closed may be half a text, so it is kept as rejected. */
  async close(): Promise<void> {
    const { files } = this;
    this.replay.stop();
    const writers = [...files.handles.all()].filter((handle) => handle.kind === 'writer');
    await Promise.allSettled(writers.map((writer) => abandon(files, writer)));
    await files.handles.emptyings.lapseAll();
    await files.handles.emptiedNotes.saveAll();
    await files.editing.settle(true);
    files.editing.attachments.uploads.stop();
    await files.editing.attachments.uploads.flush();
    files.feed.stop();
  }

  private lookupOnWalk(folder: Folder, name: string, caller: number): Soon<Entry | null> {
    const walk = this.walks.of(this.files.processes.of(caller));
    if (walk === undefined) return this.lookupIn(folder, name, caller);
    const note = (entry: Entry | null): Entry | null => {
      if (entry !== null && entry.ttl > 0 && entry.attributes.mode & constants.S_IFREG)
        walk.noteFileLookedUp(folder, entry.attributes.size);
      return entry;
    };
    const entry =
      walk.reach(folder)?.then(() => this.lookupIn(folder, name, caller)) ?? this.lookupIn(folder, name, caller);
    return entry instanceof Promise ? entry.then(note) : note(entry);
  }

  private lookupIn(folder: Folder, name: string, caller: number): Soon<Entry | null> {
    const { editing, processes } = this.files;
    if (!editing.isNewFolder(() => pathOf(folder))) return lookup(this.files, folder, name, caller);
    const hiding = editing.hides(pathIn(folder, name), processes.of(caller));
    return hiding.then((isHidden) => (isHidden ? null : lookup(this.files, folder, name, caller)));
  }

  private afterClose<T>(folder: Folder | null, call: () => Soon<T>): Soon<T> {
    return this.files.handles.afterClose.whenDoneIn(folder, call);
  }

  private isHelper(caller: number): boolean {
    return caller === this.replay.pid;
  }

  private placed(handle: number, lock: RecordLock): PlacedLock {
    return { ...lock, ino: this.files.handles.get(handle).node.ino, handle };
  }

  private inQueue<T>(parent: number, name: string, caller: number, work: (at: NamedIn) => Promise<T>): Promise<T> {
    const folder = this.files.nodes.folder(parent);
    return this.inTurn([pathIn(folder, name)], caller, () => work({ folder, name }));
  }

  private inTurn<T>(paths: readonly string[], caller: number, work: () => Promise<T>): Promise<T> {
    const { queue, authors } = this.files;
    const author = this.files.processes.authorOf(caller);
    return queue.take(paths, () => {
      for (const path of paths) authors.note(path, author);
      return work();
    });
  }

  private async made(parent: number, name: string, caller: number): Promise<Entry> {
    const entry = await this.lookup(parent, name, caller);
    if (entry === null) throw new Failure('not-found', `${name} is gone again`);
    return entry;
  }

  private async uncounted<T>(work: () => Promise<T>): Promise<T> {
    const { store } = this.files.feed.repository;
    const before = store.queries;
    return work().finally(() => (this.ownQueries += store.queries - before));
  }
}
