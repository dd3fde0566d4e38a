import { constants } from 'node:fs';
import { readFrom } from '../../editing/local/loose-files.ts';
import { Failure } from '../../model/failure.ts';
import type { Rendering } from '../../repository/read/renderings.ts';
import { readAttachment } from '../attachments/reading.ts';
import type { Opened, Soon } from '../filesystem.ts';
import {
  type EntityFile,
  type Handle,
  hasName,
  isAttachmentNode,
  isContended,
  isEntityFile,
  type Node,
  pathOf,
  type Reader,
  type Writer,
  writersOf,
} from '../node.ts';
import { renderingOf } from '../nodes/contents.ts';
import { childOf, confirm } from '../nodes/resolve.ts';
import { hasCachedReaders, supersede } from '../nodes/changes/staleness.ts';
import { mustBeWritable, type OpenFiles } from './open-files.ts';
import type { Process } from './callers/callers.ts';
import { ShownNode } from './shown-node.ts';
import { openWriter } from './writing.ts';

const { O_APPEND, O_RDWR, O_TRUNC, O_WRONLY } = constants;
/** Up to this size a file's bytes go to the kernel at `open`, which saves the round trip of its read. */
const SMALL_FILE = 64 * 1024;
const PAGE = 4096;
const EMPTY = Buffer.alloc(0);
/** Unlike `queueMicrotask`, its `then` makes no async resource. */
const SETTLED = Promise.resolve();

export function open(files: OpenFiles, node: Node, flags: number, caller: number): Soon<Opened> {
  const writes = (flags & (O_WRONLY | O_RDWR)) !== 0;
  if (writes) mustBeWritable(files, node);
  if (node.state.kind === 'table')
    return {
      handle: files.handles.add({ kind: 'attachment', node, opener: null, bytesRead: 0 }),
      cache: 'keep',
      needsFlush: false,
    };
  if (flags & O_TRUNC) files.authors.note(pathOf(node), files.processes.authorOf(caller));
  const isRetry = files.handles.isRetry(node, caller);
  const { snapshots } = files.handles;
  snapshots.arrived(node, caller);
  const isSettled = node.binding === 'certain' && !files.kernel.isDisturbed(node);
  if (!writes && isEntityFile(node) && node.state.rendering) {
    if ((isSettled && node.state.isFresh) || snapshots.has(node))
      return openReader(files, node, node.state.rendering, caller, isRetry);
  }
  return openSlowly(files, node, flags, caller, isRetry);
}

async function openSlowly(
  files: OpenFiles,
  node: Node,
  flags: number,
  caller: number,
  isRetry: boolean,
): Promise<Opened> {
  const opener = files.processes.of(caller);
  const writes = (flags & (O_WRONLY | O_RDWR)) !== 0;
  if (node.state.kind === 'new' && node.handles.length === 0) await files.queue.pending(pathOf(node));
  const needsBytes = !writes || (flags & O_TRUNC) === 0;
  const isThere = await confirm(files, node);
  let rendering = isThere && needsBytes && isEntityFile(node) ? await renderingOf(files, node) : null;

  // A writer would truncate the pages under those who are reading, so they keep this node and the name gets another.
  const maySendBack = files.kernel.isOn && !isRetry;
  if (writes && maySendBack && isEntityFile(node) && hasName(node) && hasCachedReaders(files, node))
    supersede(files, node);
  if (!hasName(node) && (writes || !isAttachmentNode(node))) {
    if (maySendBack && writes) files.awaitedWriters.add(node);
    if (maySendBack) throw files.handles.sendBack(node, caller);
    rendering = await successorOf(files, node);
  }

  if (isAttachmentNode(node) && writes)
    await files.editing.attachments.takeOut(new ShownNode(files, node), opener, !needsBytes);
  if (isAttachmentNode(node)) {
    if (node.state.past === null) files.editing.attachments.opened.noteRead(pathOf(node), node.state.is, opener);
    return {
      handle: files.handles.add({ kind: 'attachment', node, opener, bytesRead: 0 }),
      cache: 'keep',
      needsFlush: false,
    };
  }
  if (node.state.kind === 'loose')
    return openLoose(files, node, files.loose.open(pathOf(node), writes, !needsBytes), flags, opener);
  if (node.state.kind === 'new') {
    const bytes = needsBytes ? (writersOf(node)[0]?.buffer.bytes() ?? EMPTY) : EMPTY;
    return openWriter(files, node, { bytes, start: null, flags, opener });
  }
  if (!isEntityFile(node)) throw new Failure('is-folder', `${node.name} is not a file`);
  if (rendering?.failure) throw rendering.failure;
  if (!writes && rendering !== null) {
    // The caller's `fstat` must not be answered from the attributes of the version before.
    if (!hasCachedReaders(files, node)) files.kernel.dropInode(node);
    await files.kernel.calm(node);
    return openReader(files, node, rendering, caller, isRetry);
  }
  const start = needsBytes ? rendering : null;
  const bytes = start === null ? EMPTY : await files.renderings.bytesOf(start);
  if (isRetry) files.awaitedWriters.arrived(node);
  return openWriter(files, node, { bytes, start, flags, opener });
}

/** What is at the name of a node that has lost it. */
async function successorOf(files: OpenFiles, node: Node): Promise<Rendering> {
  const next = node.parent === null || !isEntityFile(node) ? null : await childOf(files, node.parent, node.name);
  const rendering = next !== null && isEntityFile(next) ? await renderingOf(files, next) : null;
  if (rendering === null) throw new Failure('not-found', `${node.name} is gone`);
  return rendering;
}

function openReader(
  files: OpenFiles,
  node: EntityFile,
  rendering: Rendering,
  caller: number,
  isRetry: boolean,
): Opened {
  if (rendering.failure !== null) throw rendering.failure;
  if (files.handles.emptiedNotes.has(node.ino)) {
    const reading = { rendering, bytes: EMPTY, isCached: false, unreadSince: 0, hasReadPages: true };
    const handle = files.handles.add({ kind: 'reader', node, opener: files.processes.of(caller), ...reading });
    return { handle, cache: 'bypass', needsFlush: false };
  }
  const isCached = files.kernel.isOn && canKeepPages(files, node, rendering);
  if (files.kernel.isOn && !isCached && !isRetry && !files.handles.mayBeRetry(node, caller)) {
    files.handles.snapshots.promise(node, caller);
    throw files.handles.sendBack(node, caller);
  }
  const opener = files.processes.of(caller);
  files.handles.emptyings.noteReader(node.ino, opener);
  const { state } = node;
  const bytes = files.renderings.cached(rendering);
  // Noted after the reply has gone and before the next request comes, so that the caller does not wait for it.
  if (state.past === null) void SETTLED.then(() => files.editing.noteRead(pathOf(node), rendering, opener));
  else if (bytes !== undefined) files.editing.notePastRead(node.name, rendering, bytes, opener);

  const isAlone = node.handles.length === 0;
  let cache: Opened['cache'] = isCached ? 'keep' : 'bypass';
  if (isCached && state.pages !== rendering) {
    if (isAlone && state.pages === null && bytes !== undefined && bytes.length <= SMALL_FILE)
      files.kernel.store(node, bytes);
    else cache = 'fresh';
    state.pages = rendering;
  }
  const unreadSince = isCached ? 0 : Date.now();
  const handle = files.handles.add({
    kind: 'reader',
    node,
    opener,
    rendering,
    bytes,
    isCached,
    unreadSince,
    hasReadPages: false,
  });
  return { handle, cache, needsFlush: false };
}

/** Whether the kernel's size and pages of the node can stand for this version for as long as it is open. */
function canKeepPages(files: OpenFiles, node: EntityFile, rendering: Rendering): boolean {
  if (node.state.rendering !== rendering || (node.handles.length > 0 && isContended(node))) return false;
  return (node.state.isFresh && !files.awaitedWriters.has(node)) || files.handles.snapshots.has(node);
}

export function openLoose(
  files: OpenFiles,
  node: Node,
  descriptor: number,
  flags: number,
  opener: Process | null,
): Opened {
  const [writes, appends] = [(flags & (O_WRONLY | O_RDWR)) !== 0, (flags & O_APPEND) !== 0];
  const handle = files.handles.add({ kind: 'loose', node, opener, descriptor, writes, appends });
  // It may be renamed over an entity's file while open, and what is written after that is saved at close.
  return { handle, cache: 'fresh', needsFlush: writes };
}

/** Without a handle where the driver does not see opens. */
export function read(
  files: OpenFiles,
  node: Node,
  handle: Handle | undefined,
  offset: number,
  size: number,
): Soon<Uint8Array> {
  if (handle?.kind === 'writer') return readBuffer(files, handle, offset, size);
  if (handle?.kind === 'loose') return readFrom(handle.descriptor, offset, size);
  if (node.state.kind === 'table') return node.state.bytes().then((bytes) => bytes.subarray(offset, offset + size));
  if (isAttachmentNode(node)) return readAttachment(files, node, handle, offset, size);
  if (node.state.kind === 'loose' && handle?.kind !== 'reader') return files.loose.readPart(pathOf(node), offset, size);
  if (handle?.kind === 'reader' && !files.kernel.isOn && !files.servesClients)
    followKernelSize(files, handle, offset, size);
  const rendering = handle?.kind === 'reader' ? handle.rendering : isEntityFile(node) ? node.state.rendering : null;
  if (rendering === null) return EMPTY;
  if (rendering.failure !== null) throw rendering.failure;
  const slice = (bytes: Buffer): Buffer => {
    if (handle?.kind === 'reader') Object.assign(handle, { bytes, unreadSince: 0 });
    return bytes.subarray(offset, offset + size);
  };
  const bytes = (handle?.kind === 'reader' ? handle.bytes : undefined) ?? files.renderings.bytesOf(rendering);
  return bytes instanceof Promise ? bytes.then(slice) : slice(bytes);
}

/** Many programs open a file for both only to write over it, and have then seen nothing of it. */
function readBuffer(files: OpenFiles, writer: Writer, offset: number, size: number): Buffer {
  const { node, unread, opener } = writer;
  if (unread !== null && unread === writer.start) files.editing.noteRead(pathOf(node), unread, opener);
  writer.unread = null;
  return writer.buffer.read(offset, size);
}

/**
 * A driver with no caches has one inode for a path, and no snapshots. `sendfile` and `mmap` ask for all its pages at
 * once, and cut or pad them to the size that the kernel last heard. So a reader that starts from the top in this way,
 * for the first time, gets the version which has that size.
 */
function followKernelSize(files: OpenFiles, reader: Reader, offset: number, size: number): void {
  if (reader.hasReadPages || offset !== 0 || !isEntityFile(reader.node)) return;
  const shown = reader.node.state.rendering;
  if (shown === null || shown.failure !== null || size !== Math.ceil(shown.size / PAGE) * PAGE) return;
  reader.hasReadPages = true;
  if (shown.size === reader.rendering.size) return;
  reader.rendering = shown;
  reader.bytes = undefined;
  files.editing.noteRead(pathOf(reader.node), shown, reader.opener);
}
