import { constants } from 'node:fs';
import { Failure } from '../model/failure.ts';
import { awaitsWriter, awaitWriter, writerArrived } from './awaited-writers.ts';
import { renderingOf } from './contents.ts';
import type { Opened, Soon } from './filesystem.ts';
import { isContended, writersOf } from './handles.ts';
import type { Handle } from './handles.ts';
import { hasCachedReaders, supersede } from './invalidation.ts';
import { readFrom } from './loose.ts';
import type { Mount } from './mount.ts';
import { hasName, isEntityFile, pathOf } from './nodes.ts';
import type { EntityFile, Node } from './nodes.ts';
import type { Process } from './processes.ts';
import type { Rendering } from '../repository/read/renderings.ts';
import { childOf, confirm } from './resolve.ts';
import { mustBeWritable, openWriter } from './writing.ts';

const { O_APPEND, O_RDWR, O_TRUNC, O_WRONLY } = constants;
/** Up to this size a file's bytes go to the kernel at `open`, which saves the round trip of its read. */
const SMALL_FILE = 64 * 1024;
const EMPTY = Buffer.alloc(0);
/** Unlike `queueMicrotask`, its `then` makes no async resource. */
const SETTLED = Promise.resolve();

export function open(mount: Mount, node: Node, flags: number, caller: number): Soon<Opened> {
  const writes = (flags & (O_WRONLY | O_RDWR)) !== 0;
  if (writes) mustBeWritable(mount, node);
  const isRetry = mount.handles.isRetry(node, caller);
  const isSettled = node.binding === 'certain' && !mount.kernel.isDisturbed(node);
  if (!writes && isEntityFile(node) && isSettled && node.state.isFresh && node.state.rendering) {
    return openReader(mount, node, node.state.rendering, mount.processes.of(caller));
  }
  return openSlowly(mount, node, flags, caller, isRetry);
}

async function openSlowly(mount: Mount, node: Node, flags: number, caller: number, isRetry: boolean): Promise<Opened> {
  const opener = mount.processes.of(caller);
  const writes = (flags & (O_WRONLY | O_RDWR)) !== 0;
  if (node.state.kind === 'new' && node.handles.length === 0) await mount.turns.pending(pathOf(node));
  const needsBytes = !writes || (flags & O_TRUNC) === 0;
  const isThere = await confirm(mount, node);
  let rendering = isThere && needsBytes && isEntityFile(node) ? await renderingOf(mount, node) : null;

  // A writer would truncate the pages under those who are reading, so they keep this node and the name gets another.
  const maySendBack = mount.kernel.isOn && !isRetry;
  if (writes && maySendBack && isEntityFile(node) && hasName(node) && hasCachedReaders(mount, node))
    supersede(mount, node);
  if (!hasName(node)) {
    if (maySendBack && writes) awaitWriter(node);
    if (maySendBack) throw mount.handles.sendBack(node, caller);
    rendering = await successorOf(mount, node);
  }

  if (node.state.kind === 'loose')
    return openLoose(mount, node, mount.loose.open(pathOf(node), writes, !needsBytes), flags, opener);
  if (node.state.kind === 'new') {
    const bytes = needsBytes ? (writersOf(node)[0]?.buffer.bytes() ?? EMPTY) : EMPTY;
    return openWriter(mount, node, { bytes, start: null, flags, opener });
  }
  if (!isEntityFile(node)) throw new Failure('is-folder', `${node.name} is not a file`);
  if (rendering?.failure) throw rendering.failure;
  if (!writes && rendering !== null) {
    // The caller's `fstat` must not be answered from the attributes of the version before.
    if (!hasCachedReaders(mount, node)) mount.kernel.dropInode(node);
    await mount.kernel.calm(node);
    return openReader(mount, node, rendering, opener);
  }
  const start = needsBytes ? rendering : null;
  const bytes = start === null ? EMPTY : await mount.renderings.bytesOf(start);
  if (start !== null && (flags & O_RDWR) !== 0) mount.bases.noteRead(pathOf(node), opener, start);
  if (isRetry) writerArrived(node);
  return openWriter(mount, node, { bytes, start, flags, opener });
}

/** What is at the name of a node that has lost it. */
async function successorOf(mount: Mount, node: Node): Promise<Rendering> {
  const next = node.parent === null || !isEntityFile(node) ? null : await childOf(mount, node.parent, node.name);
  const rendering = next !== null && isEntityFile(next) ? await renderingOf(mount, next) : null;
  if (rendering === null) throw new Failure('not-found', `${node.name} is gone`);
  return rendering;
}

function openReader(mount: Mount, node: EntityFile, rendering: Rendering, opener: Process | null): Opened {
  if (rendering.failure !== null) throw rendering.failure;
  const { state } = node;
  const bytes = mount.renderings.cached(rendering);
  // Noted after the reply has gone and before the next request comes, so that the caller does not wait for it.
  if (state.past === null) void SETTLED.then(() => mount.bases.noteRead(pathOf(node), opener, rendering));
  else mount.revivals.pastReads.note(node.name, rendering, bytes, opener);

  const isAlone = node.handles.length === 0;
  const isShared = (!isAlone && isContended(node)) || awaitsWriter(node);
  const isCached = mount.kernel.isOn && state.isFresh && state.rendering === rendering && !isShared;
  let cache: Opened['cache'] = isCached ? 'keep' : 'bypass';
  if (isCached && state.pages !== rendering) {
    if (isAlone && state.pages === null && bytes !== undefined && bytes.length <= SMALL_FILE)
      mount.kernel.store(node, bytes);
    else cache = 'fresh';
    state.pages = rendering;
  }
  const unreadSince = isCached ? 0 : Date.now();
  const handle = mount.handles.add({ kind: 'reader', node, opener, rendering, bytes, isCached, unreadSince });
  return { handle, cache, needsFlush: false };
}

export function openLoose(mount: Mount, node: Node, descriptor: number, flags: number, opener: Process | null): Opened {
  const [writes, appends] = [(flags & (O_WRONLY | O_RDWR)) !== 0, (flags & O_APPEND) !== 0];
  const handle = mount.handles.add({ kind: 'loose', node, opener, descriptor, writes, appends });
  // It may be renamed over an entity's file while open, and what is written after that is saved at close.
  return { handle, cache: 'fresh', needsFlush: writes };
}

/** Without a handle where the driver does not see opens. */
export function read(
  mount: Mount,
  node: Node,
  handle: Handle | undefined,
  offset: number,
  size: number,
): Soon<Uint8Array> {
  if (handle?.kind === 'writer') return handle.buffer.read(offset, size);
  if (handle?.kind === 'loose') return readFrom(handle.descriptor, offset, size);
  if (node.state.kind === 'loose' && handle === undefined) return mount.loose.readPart(pathOf(node), offset, size);
  const rendering = handle?.kind === 'reader' ? handle.rendering : isEntityFile(node) ? node.state.rendering : null;
  if (rendering === null) return EMPTY;
  if (rendering.failure !== null) throw rendering.failure;
  const slice = (bytes: Buffer): Buffer => {
    if (handle?.kind === 'reader') Object.assign(handle, { bytes, unreadSince: 0 });
    return bytes.subarray(offset, offset + size);
  };
  const bytes = (handle?.kind === 'reader' ? handle.bytes : undefined) ?? mount.renderings.bytesOf(rendering);
  return bytes instanceof Promise ? bytes.then(slice) : slice(bytes);
}
