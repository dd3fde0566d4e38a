import * as fs from 'node:fs';
import { Failure } from '../../model/failure.ts';
import type { Rendering } from '../../repository/read/renderings.ts';
import { attachmentAttributes } from '../attachments/reading.ts';
import type { Attributes, Entry, Soon } from '../filesystem.ts';
import { symlinkFor } from '../symlinks/stand-ins.ts';
import { isLinked } from '../symlinks/targets.ts';
import {
  type Folder,
  type Handle,
  hasName,
  isAttachmentNode,
  isContended,
  isEntityFile,
  isFolder,
  type Node,
  pathOf,
  writersOf,
} from '../node.ts';
import { renderingOf } from '../nodes/contents.ts';
import { UNTIL_TOLD } from '../nodes/kernel-cache.ts';
import { noteUse } from '../nodes/ahead/read-ahead.ts';
import { childOf, confirm } from '../nodes/resolve.ts';
import type { OpenFiles } from './open-files.ts';

const { S_IFDIR, S_IFLNK, S_IFREG } = fs.constants;
const FILE = S_IFREG | 0o644;
const READ_ONLY_FILE = S_IFREG | 0o444;
const FOLDER = S_IFDIR | 0o755;
/** A program asks for the size of what it has opened at once, before it reads. */
const FSTAT_WINDOW_MS = 100;
const MOST_ATTEMPTS = 5;

export function lookup(files: OpenFiles, folder: Folder, name: string, caller: number): Soon<Entry | null> {
  const child = childOf(files, folder, name);
  if (child === null) return null;
  if (files.handles.snapshots.isPromised(folder, name, caller))
    return lookupSnapshot(files, folder, name, caller, child);
  return (
    (child instanceof Promise ? null : entryIfReady(files, child, caller)) ??
    lookupSlowly(files, folder, name, caller, child)
  );
}

async function lookupSnapshot(
  files: OpenFiles,
  folder: Folder,
  name: string,
  caller: number,
  child: Soon<Node | null>,
): Promise<Entry | null> {
  const node = await child;
  const rendering = node !== null && isEntityFile(node) ? await renderingOf(files, node) : null;
  if (node === null || !isEntityFile(node) || rendering === null)
    return lookupSlowly(files, folder, name, caller, node);
  const snapshot = files.handles.snapshots.make(files.nodes, node, rendering);
  files.nodes.retain(snapshot);
  return { node: snapshot.id, attributes: attributesOf(files, snapshot, null, undefined, caller), ttl: 0 };
}

async function lookupSlowly(
  files: OpenFiles,
  folder: Folder,
  name: string,
  caller: number,
  first: Soon<Node | null>,
): Promise<Entry | null> {
  let node = await first;
  for (let attempt = 1; node !== null; attempt++) {
    // A file that was closed empty becomes an entity at release, which its creator does not wait for.
    if (node.state.kind === 'new' && node.handles.length === 0) await files.queue.pending(pathOf(node));
    const symlink = isEntityFile(node) && isLinked(node) ? await symlinkFor(files, node) : null;
    if (symlink !== null) return entryOf(files, symlink, attributesOf(files, symlink, null, undefined, caller));
    const rendering = isEntityFile(node) ? await renderingOf(files, node) : null;
    if (hasName(node)) return entryOf(files, node, attributesOf(files, node, rendering, undefined, caller));
    if (attempt === MOST_ATTEMPTS) throw new Failure('outage', `${name} changes faster than it can be looked up`);
    node = await childOf(files, folder, name);
  }
  return null;
}

export function entryIfReady(files: OpenFiles, node: Node, caller: number): Entry | null {
  const { state } = node;
  if (isLinked(node)) return null;
  if (state.kind === 'file' ? !state.isFresh : state.kind === 'new' && node.handles.length === 0) return null;
  return entryOf(files, node, attributesOf(files, node, null, undefined, caller));
}

/** Counts as a lookup. */
export function entryOf(files: OpenFiles, node: Node, attributes: Attributes): Entry {
  files.nodes.retain(node);
  const { state } = node;
  if (node.lookups === 1 && isEntityFile(node)) noteUse(files, node);
  const isListed =
    state.kind === 'folder' ? state.found.standing !== 'possible' : state.kind === 'file' && !state.isOldName;
  const isPushed = isListed && node.binding === 'certain' && !isLinked(node);
  return { node: node.id, attributes, ttl: isPushed ? UNTIL_TOLD : 0 };
}

export function getattr(files: OpenFiles, node: Node, handle: Handle | undefined, caller: number): Soon<Attributes> {
  const isKnown =
    node.state.kind === 'table' || (node.binding === 'certain' && (!isEntityFile(node) || node.state.isFresh));
  const isSymlink = node.state.kind === 'link' && node.state.linked !== undefined;
  if (isKnown || isSymlink || files.handles.snapshots.has(node) || ownHandle(files, node, handle, caller))
    return attributesOf(files, node, null, handle, caller);
  return getattrSlowly(files, node, handle, caller);
}

async function getattrSlowly(
  files: OpenFiles,
  node: Node,
  handle: Handle | undefined,
  caller: number,
): Promise<Attributes> {
  const rendering = (await confirm(files, node)) && isEntityFile(node) ? await renderingOf(files, node) : null;
  if (hasName(node)) return attributesOf(files, node, rendering, handle, caller);
  // `fstat` must go on working. A call by path is sent back, and the kernel looks the name up again.
  const mayBeOpen = node.handles.length > 0 || (!files.seesOpens && isEntityFile(node));
  if (!mayBeOpen) throw files.handles.sendBack(node, caller);
  return attributesOf(files, node, null, handle, caller);
}

/** From what is known, without a query. Whoever has a version of the file open is told of that version. */
export function attributesOf(
  files: OpenFiles,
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
      mtime: (state.linked && node.parent?.state.mtime) ?? files.feed.tree.head.time,
      ttl: 0,
    };
  if (isFolder(node)) return folderAttributes(files, node);
  if (state.kind === 'table') return { ino, mode: READ_ONLY_FILE, size: state.size, mtime: state.mtime, ttl: 0 };
  if (state.kind === 'loose') return looseAttributes(files, node);
  if (isAttachmentNode(node)) return attachmentAttributes(node);

  const own = ownHandle(files, node, handle, caller) ?? (state.kind === 'new' ? writersOf(node)[0] : undefined);
  if (own?.kind === 'writer') return { ino, mode: FILE, size: own.buffer.size, mtime: own.mtime, ttl: 0 };
  const rendering = own?.kind === 'reader' ? own.rendering : state.kind === 'file' ? (latest ?? state.rendering) : null;
  if (files.handles.emptiedNotes.has(ino) && (own?.kind !== 'reader' || own.bytes?.length === 0))
    return { ino, mode: FILE, size: 0, mtime: rendering?.mtime ?? Date.now(), ttl: 0 };
  const isPushed =
    state.kind === 'file' && state.isFresh && rendering === state.rendering && node.binding === 'certain';
  const ttl = isPushed && (node.handles.length === 0 || !isContended(node)) ? UNTIL_TOLD : 0;
  return { ino, mode: FILE, size: rendering?.size ?? 0, mtime: rendering?.mtime ?? Date.now(), ttl };
}

/** `fstat` comes without its handle, so the handle is found by its opener. A writer with nothing unsaved has none. */
function ownHandle(files: OpenFiles, node: Node, handle: Handle | undefined, caller: number): Handle | undefined {
  if (node.handles.length === 0) return undefined;
  if (handle?.kind === 'reader' || handle?.kind === 'writer') return handle;
  if (!isContended(node)) return undefined;
  const process = files.processes.of(caller);
  return node.handles.findLast((one) => {
    if (one.kind === 'writer')
      return process !== null && one.opener === process && (one.progress.state !== 'saved' || one.start === null);
    return one.kind === 'reader' && one.opener === process && Date.now() - one.unreadSince < FSTAT_WINDOW_MS;
  });
}

function folderAttributes(files: OpenFiles, folder: Folder): Attributes {
  const { found, past, mtime } = folder.state;
  const onDisk = found.standing === 'possible' && past === null ? files.loose.stat(pathOf(folder)) : undefined;
  const mode = onDisk === undefined ? FOLDER : S_IFDIR | (onDisk.mode & 0o777);
  return { ino: folder.ino, mode, size: 4096, mtime, ttl: folder.binding === 'certain' ? UNTIL_TOLD : 0 };
}

function looseAttributes(files: OpenFiles, node: Node): Attributes {
  const open = node.handles.find((handle) => handle.kind === 'loose');
  const stats =
    open !== undefined ? fs.fstatSync(open.descriptor) : hasName(node) ? files.loose.stat(pathOf(node)) : undefined;
  return {
    ino: node.ino,
    mode: stats?.mode ?? FILE,
    size: stats?.size ?? 0,
    mtime: stats?.mtimeMs ?? Date.now(),
    ttl: 0,
  };
}
