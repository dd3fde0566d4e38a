import * as fs from 'node:fs';
import { renderingOf } from './contents.ts';
import { Failure } from '../model/failure.ts';
import type { AttributeChanges, Attributes, Entry, Soon } from './filesystem.ts';
import { isContended, writersOf } from './handles.ts';
import type { Handle, Writer } from './handles.ts';
import { UNTIL_TOLD } from './kernel-cache.ts';
import type { Mount } from './mount.ts';
import { hasName, isEntityFile, isFolder, pathOf } from './nodes.ts';
import type { EntityFile, Folder, Node } from './nodes.ts';
import { noteUse } from './read-ahead.ts';
import type { Rendering } from '../repository/read/renderings.ts';
import { childOf, confirm } from './resolve.ts';
import { mustBeWritable, resize } from './writing.ts';

const { S_IFDIR, S_IFLNK, S_IFREG } = fs.constants;
const FILE = S_IFREG | 0o644;
const FOLDER = S_IFDIR | 0o755;
/** A program asks for the size of what it has opened at once, before it reads. */
const FSTAT_WINDOW_MS = 100;
const MOST_ATTEMPTS = 5;

export function lookup(mount: Mount, folder: Folder, name: string, caller: number): Soon<Entry | null> {
  const child = childOf(mount, folder, name);
  if (child === null) return null;
  return (
    (child instanceof Promise ? null : entryIfReady(mount, child, caller)) ??
    lookupSlowly(mount, folder, name, caller, child)
  );
}

async function lookupSlowly(
  mount: Mount,
  folder: Folder,
  name: string,
  caller: number,
  first: Soon<Node | null>,
): Promise<Entry | null> {
  let node = await first;
  for (let attempt = 1; node !== null; attempt++) {
    // A file that was closed empty becomes an entity at release, which its creator does not wait for.
    if (node.state.kind === 'new' && node.handles.length === 0) await mount.turns.pending(pathOf(node));
    const rendering = isEntityFile(node) ? await renderingOf(mount, node) : null;
    if (hasName(node)) return entryOf(mount, node, attributesOf(mount, node, rendering, undefined, caller));
    if (attempt === MOST_ATTEMPTS) throw new Failure('outage', `${name} changes faster than it can be looked up`);
    node = await childOf(mount, folder, name);
  }
  return null;
}

export function entryIfReady(mount: Mount, node: Node, caller: number): Entry | null {
  const { state } = node;
  if (state.kind === 'file' ? !state.isFresh : state.kind === 'new' && node.handles.length === 0) return null;
  return entryOf(mount, node, attributesOf(mount, node, null, undefined, caller));
}

/** Counts as a lookup. */
export function entryOf(mount: Mount, node: Node, attributes: Attributes): Entry {
  mount.nodes.retain(node);
  const { state } = node;
  if (node.lookups === 1 && isEntityFile(node)) noteUse(mount, node);
  const isListed =
    state.kind === 'folder' ? state.found.standing !== 'possible' : state.kind === 'file' && !state.isOldName;
  const isPushed = isListed && node.binding === 'certain';
  return { node: node.id, attributes, ttl: isPushed ? UNTIL_TOLD : 0 };
}

export function getattr(mount: Mount, node: Node, handle: Handle | undefined, caller: number): Soon<Attributes> {
  const isKnown = node.binding === 'certain' && (!isEntityFile(node) || node.state.isFresh);
  if (isKnown || ownHandle(mount, node, handle, caller)) return attributesOf(mount, node, null, handle, caller);
  return getattrSlowly(mount, node, handle, caller);
}

async function getattrSlowly(
  mount: Mount,
  node: Node,
  handle: Handle | undefined,
  caller: number,
): Promise<Attributes> {
  const rendering = (await confirm(mount, node)) && isEntityFile(node) ? await renderingOf(mount, node) : null;
  if (hasName(node)) return attributesOf(mount, node, rendering, handle, caller);
  // `fstat` must go on working. A call by path is sent back, and the kernel looks the name up again.
  const mayBeOpen = node.handles.length > 0 || (!mount.seesOpens && isEntityFile(node));
  if (!mayBeOpen) throw mount.handles.sendBack(node, caller);
  return attributesOf(mount, node, null, handle, caller);
}

/** From what is known, without a query. Whoever has a version of the file open is told of that version. */
export function attributesOf(
  mount: Mount,
  node: Node,
  latest: Rendering | null,
  handle: Handle | undefined,
  caller: number,
): Attributes {
  const { ino, state } = node;
  if (state.kind === 'link')
    return {
      ino,
      mode: S_IFLNK | 0o777,
      size: Buffer.byteLength(state.target),
      mtime: mount.feed.tree.head.time,
      ttl: 0,
    };
  if (isFolder(node)) return folderAttributes(mount, node);
  if (state.kind === 'loose') return looseAttributes(mount, node);

  const own = ownHandle(mount, node, handle, caller) ?? (state.kind === 'new' ? writersOf(node)[0] : undefined);
  if (own?.kind === 'writer') return { ino, mode: FILE, size: own.buffer.size, mtime: own.mtime, ttl: 0 };
  const rendering = own?.kind === 'reader' ? own.rendering : state.kind === 'file' ? (latest ?? state.rendering) : null;
  const isPushed =
    state.kind === 'file' && state.isFresh && rendering === state.rendering && node.binding === 'certain';
  const ttl = isPushed && (node.handles.length === 0 || !isContended(node)) ? UNTIL_TOLD : 0;
  return { ino, mode: FILE, size: rendering?.size ?? 0, mtime: rendering?.mtime ?? Date.now(), ttl };
}

/** `fstat` comes without its handle, so the handle is found by its opener. A writer with nothing unsaved has none. */
function ownHandle(mount: Mount, node: Node, handle: Handle | undefined, caller: number): Handle | undefined {
  if (node.handles.length === 0) return undefined;
  if (handle?.kind === 'reader' || handle?.kind === 'writer') return handle;
  if (!isContended(node)) return undefined;
  const process = mount.processes.of(caller);
  return node.handles.findLast((one) => {
    if (one.kind === 'writer')
      return process !== null && one.opener === process && (one.progress.state !== 'saved' || one.start === null);
    return one.kind === 'reader' && one.opener === process && Date.now() - one.unreadSince < FSTAT_WINDOW_MS;
  });
}

function folderAttributes(mount: Mount, folder: Folder): Attributes {
  const { found, past, mtime } = folder.state;
  const onDisk = found.standing === 'possible' && past === null ? mount.loose.stat(pathOf(folder)) : undefined;
  const mode = onDisk === undefined ? FOLDER : S_IFDIR | (onDisk.mode & 0o777);
  return { ino: folder.ino, mode, size: 4096, mtime, ttl: folder.binding === 'certain' ? UNTIL_TOLD : 0 };
}

function looseAttributes(mount: Mount, node: Node): Attributes {
  const open = node.handles.find((handle) => handle.kind === 'loose');
  const stats =
    open !== undefined ? fs.fstatSync(open.descriptor) : hasName(node) ? mount.loose.stat(pathOf(node)) : undefined;
  return {
    ino: node.ino,
    mode: stats?.mode ?? FILE,
    size: stats?.size ?? 0,
    mtime: stats?.mtimeMs ?? Date.now(),
    ttl: 0,
  };
}

export async function setattr(
  mount: Mount,
  node: Node,
  changes: AttributeChanges,
  handle: Handle | undefined,
  caller: number,
): Promise<Attributes> {
  mustBeWritable(mount, node);
  if (node.state.kind === 'loose') {
    setLoose(mount, node, changes);
    if (changes.mtime !== undefined && changes.size === undefined) node.state.isTimed = true;
  } else if (isFolder(node)) {
    if (changes.mtime !== undefined) node.state.mtime = changes.mtime;
    const isLoose = node.state.found.standing === 'possible' && hasName(node);
    if (isLoose && changes.mode !== undefined) mount.loose.makeFolder(pathOf(node), changes.mode);
  } else {
    // An entity's file has no mode to change. Tools that copy one along are not to be troubled with that.
    const process = mount.processes.of(caller);
    const writer = handle?.kind === 'writer' ? handle : writersOf(node).findLast(({ opener }) => opener === process);
    if (changes.size !== undefined) resize(node, writer, changes.size, process);
    else if (changes.mtime !== undefined) await setTime(mount, node, writer, changes.mtime);
    if (writer !== undefined && changes.size !== undefined) return attributesOf(mount, node, null, writer, caller);
  }
  return getattr(mount, node, handle, caller);
}

async function setTime(mount: Mount, node: Node, writer: Writer | undefined, mtime: number): Promise<void> {
  if (writer !== undefined) writer.mtime = mtime;
  if (writer?.progress.state === 'unsaved') return mount.setTimes.set(pathOf(node), mtime, writer.buffer.bytes());
  const rendering = isEntityFile(node) ? await renderingOf(mount, node as EntityFile) : null;
  if (rendering === null || rendering.failure !== null) return;
  rendering.mtime = mtime;
  mount.setTimes.set(pathOf(node), mtime, await mount.renderings.bytesOf(rendering));
}

function setLoose(mount: Mount, node: Node, { size, mode, mtime }: AttributeChanges): void {
  const open = node.handles.find((handle) => handle.kind === 'loose' && handle.writes);
  const descriptor = open?.kind === 'loose' ? open.descriptor : undefined;
  if (descriptor === undefined && !hasName(node)) return;
  const path = mount.loose.onDisk(pathOf(node));
  const seconds = (mtime ?? 0) / 1000;
  if (descriptor === undefined) {
    // These would follow a symlink, perhaps into the mount.
    const isLink = fs.lstatSync(path).isSymbolicLink();
    if (size !== undefined && !isLink) fs.truncateSync(path, size);
    if (mode !== undefined && !isLink) fs.chmodSync(path, mode & 0o777);
    if (mtime !== undefined) fs.lutimesSync(path, seconds, seconds);
    return;
  }
  if (size !== undefined) fs.ftruncateSync(descriptor, size);
  if (mode !== undefined) fs.fchmodSync(descriptor, mode & 0o777);
  if (mtime !== undefined) fs.futimesSync(descriptor, seconds, seconds);
}
