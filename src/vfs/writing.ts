import { constants, fstatSync, fsync as syncToDisk, closeSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Failure, isFailure } from '../model/failure.ts';
import { MAX_FILE_BYTES } from '../model/limits.ts';
import type { Base } from './bases.ts';
import type { Opened } from './filesystem.ts';
import { isContended, writersOf } from './handles.ts';
import type { Handle, Writer } from './handles.ts';
import { touchFolder } from './invalidation.ts';
import type { Mount } from './mount.ts';
import { hasName, isEntityFile, pathOf } from './nodes.ts';
import type { Node } from './nodes.ts';
import { forksSince, latestId } from './processes.ts';
import type { Process } from './processes.ts';
import { lose } from './resolve.ts';
import { refuse, saveNode } from './save.ts';
import { tooLarge, WriteBuffer } from './write-buffer.ts';

const { O_APPEND, O_RDWR } = constants;

/** A `truncate` by name is never a save, so it waits for the write that its process goes on to make. */
const pendingCuts = new WeakMap<Node, { readonly size: number; readonly by: Process | null }>();

export function mustBeWritable(mount: Mount, node: Node): void {
  const { state } = node;
  const isPast = (state.kind === 'file' || state.kind === 'folder') && state.past !== null;
  const isPortal = state.kind === 'link' || (state.kind === 'folder' && (state.found.portal ?? state.words) !== null);
  if (mount.readOnly || isPast || isPortal)
    throw new Failure('read-only', `${pathOf(node) || 'the mount'} is read-only`);
}

export interface WriterStart {
  readonly bytes: Buffer;
  readonly start: Base | null;
  readonly flags: number;
  readonly opener: Process | null;
}

export function makeWriter(mount: Mount, node: Node, { bytes, start, flags, opener }: WriterStart): Writer {
  // Only `mmap` needs the page cache, and only one version of the file fits in it.
  const isCached = mount.kernel.isOn && (flags & O_RDWR) !== 0 && node.handles.length === 0;
  const mtime = start?.kind === 'rendering' ? start.mtime : Date.now();
  const [buffer, appends] = [new WriteBuffer(bytes), (flags & O_APPEND) !== 0];
  return {
    kind: 'writer',
    node,
    opener,
    buffer,
    appends,
    isCached,
    start,
    progress: { state: 'saved' },
    mtime,
    onlyCopySince: opener === null ? latestId() : null,
  };
}

export function openWriter(mount: Mount, node: Node, start: WriterStart): Opened {
  const writer = makeWriter(mount, node, start);
  const cut = pendingCuts.get(node);
  pendingCuts.delete(node);
  if (cut !== undefined && cut.by === writer.opener && cut.size < writer.buffer.size) cutTo(writer, cut.size);
  if (isEntityFile(node)) node.state.pages = null;
  return { handle: mount.handles.add(writer), cache: writer.isCached ? 'fresh' : 'bypass', needsFlush: true };
}

export function write(mount: Mount, handle: Handle, offset: number, bytes: Uint8Array): void {
  if (handle.kind === 'loose') {
    const start = handle.appends ? fstatSync(handle.descriptor).size : offset;
    for (let done = 0; done < bytes.length;)
      done += writeSync(handle.descriptor, bytes, done, bytes.length - done, start + done);
    return mount.copies.postpone(handle.node);
  }
  if (handle.kind !== 'writer') throw new Failure('bad-argument', 'the file is not open for writing');
  change(handle, () => handle.buffer.write(handle.appends ? handle.buffer.size : offset, bytes));
}

export function resize(node: Node, writer: Writer | undefined, size: number, by: Process | null): void {
  if (writer === undefined && size > MAX_FILE_BYTES) throw tooLarge();
  if (writer === undefined) pendingCuts.set(node, { size, by });
  else if (size === 0) cutTo(writer, 0);
  else if (size !== writer.buffer.size) change(writer, () => writer.buffer.resize(size));
}

function cutTo(writer: Writer, size: number): void {
  writer.buffer.resize(size);
  if (size > 0) return;
  writer.start = null;
  if (writer.progress.state === 'overflowed') writer.progress = { state: 'saved' };
}

function change(writer: Writer, step: () => void): void {
  if (writer.progress.state === 'overflowed') throw writer.progress.failure;
  try {
    step();
  } catch (error) {
    // What fitted must not be saved as if it were all.
    if (isFailure(error, 'too-large')) writer.progress = { state: 'overflowed', failure: error };
    throw error;
  }
  writer.progress = { state: 'unsaved' };
  writer.mtime = Date.now();
}

/** Comes at every `close` of every copy of a descriptor. Only the opener's last one ends the text. */
export async function flush(mount: Mount, writer: Writer, caller: number): Promise<void> {
  const isHeld = writer.progress.state === 'unsaved' && (await isStillHeld(mount, writer, mount.processes.of(caller)));
  writer.onlyCopySince = null;
  if (!isHeld && (await commit(mount, writer))) await mount.kernel.allDropped();
}

async function isStillHeld(mount: Mount, writer: Writer, closer: Process | null): Promise<boolean> {
  const { opener, node } = writer;
  const pids = possibleHolders(writer, closer);
  const others = writersOf(node).filter(
    (one) => one !== writer && (opener === null || pids?.includes(one.opener?.pid ?? 0)),
  );
  return (await mount.processes.descriptorsWriting(pids, join(mount.mountPoint, pathOf(node)))) > others.length;
}

/** Null for all. Where the driver names no caller, a descriptor that was never flushed has been copied by `fork` alone. */
function possibleHolders({ opener, onlyCopySince }: Writer, closer: Process | null): number[] | null {
  if (opener === null) return onlyCopySince === null ? null : forksSince(onlyCopySince);
  const holders = closer === opener ? [opener] : [opener, closer, closer?.parent];
  return [...new Set(holders.flatMap((holder) => holder?.pid ?? []))];
}

export async function fsync(mount: Mount, handle: Handle): Promise<void> {
  if (handle.kind === 'loose') await promisify(syncToDisk)(handle.descriptor);
  else if (handle.kind === 'writer') await commit(mount, handle);
}

/** Saves what is unsaved, and tells whether there was any. A refusal fails every later `fsync` and `close` too. */
function commit(mount: Mount, writer: Writer): Promise<boolean> {
  return mount.turns.take([pathOf(writer.node)], async () => {
    const { node, progress } = writer;
    if (progress.state === 'refused') throw progress.failure;
    if (progress.state === 'saved' || node.binding === 'removed') return false;
    const bytes = writer.buffer.bytes();
    const saving = (writer.progress = { state: 'saved' });
    try {
      if (progress.state === 'overflowed') throw await refuse(mount, node, bytes, progress.failure);
      if (bytes.length === 0) return false; // Emptying a file is not a save.
      const { start, appends, opener } = writer;
      const isAppend = appends && start !== null;
      const base = await saveNode(mount, node, { bytes, writer: opener, start, isStartCertain: appends, isAppend });
      if (writer.buffer.size > 0) writer.start = base;
      return true;
    } catch (error) {
      if (writer.progress === saving && error instanceof Failure)
        writer.progress = { state: 'refused', failure: error };
      throw error;
    }
  });
}

/** Comes after `close` has returned, so a failure here reaches no one: the rejected text beside the file tells of it. */
export function release(mount: Mount, id: number): void {
  const handle = mount.handles.find(id);
  if (handle === undefined) return;
  const { node } = handle;
  mount.handles.remove(id, handle);
  if (handle.kind === 'loose') {
    closeSync(handle.descriptor);
    mount.copies.postpone(node);
  }
  if (handle.kind === 'writer') {
    if (isEntityFile(node)) node.state.pages = null;
    // The kernel still holds the size and pages as written, which a refusal or a merge has made wrong.
    if (!isContended(node)) mount.kernel.dropInode(node);
    const isUnsaved = handle.progress.state === 'unsaved' || handle.progress.state === 'overflowed';
    if (isUnsaved || node.state.kind === 'new') finish(mount, handle);
  }
  mount.nodes.settle(node);
}

function finish(mount: Mount, writer: Writer): void {
  const { node, opener } = writer;
  const ignore = (): void => undefined; // Refusals are logged where they are made.
  commit(mount, writer).catch(ignore);
  const ending = mount.turns.take([pathOf(node)], async () => {
    const isAbandoned = (): boolean => node.state.kind === 'new' && hasName(node) && writersOf(node).length === 0;
    if (!isAbandoned()) return;
    if (writer.progress.state !== 'refused') {
      const empty = { bytes: Buffer.alloc(0), writer: opener, start: null, isStartCertain: false };
      await saveNode(mount, node, empty).catch(ignore);
    }
    if (!isAbandoned()) return;
    mount.names.beingWritten.delete(node);
    lose(mount, node);
    if (node.parent !== null) touchFolder(mount, node.parent);
  });
  ending.catch((error: unknown) => mount.log.error({ err: error }, 'cannot finish a new file'));
}

/** The mount ends while a file is still being written. */
export async function abandon(mount: Mount, writer: Writer): Promise<void> {
  if (writer.progress.state !== 'unsaved' || writer.node.binding === 'removed') return;
  const failure = new Failure(
    'outage',
    'the drive was unmounted while the file was being written',
    'Check that the text is whole.',
  );
  writer.progress = { state: 'refused', failure };
  await refuse(mount, writer.node, writer.buffer.bytes(), failure);
}
