import * as fs from 'node:fs';
import { attachmentTooLarge, MAX_ATTACHMENT_BYTES } from '../../model/attachment.ts';
import type { AttributeChanges, Attributes } from '../filesystem.ts';
import {
  type EntityFile,
  type Handle,
  hasName,
  isAttachmentNode,
  isEntityFile,
  isFolder,
  type Node,
  pathOf,
  type Writer,
  writersOf,
} from '../node.ts';
import { renderingOf } from '../nodes/contents.ts';
import { getattr } from './attributes.ts';
import { mustBeWritable, type OpenFiles } from './open-files.ts';
import { ShownNode } from './shown-node.ts';
import { truncateByName } from './truncation.ts';
import { resize } from './writing.ts';

export async function setattr(
  files: OpenFiles,
  node: Node,
  changes: AttributeChanges,
  handle: Handle | undefined,
  caller: number,
): Promise<Attributes> {
  mustBeWritable(files, node);
  files.authors.note(pathOf(node), files.processes.authorOf(caller));
  const { attachments } = files.editing;
  if (
    changes.size !== undefined &&
    changes.size > MAX_ATTACHMENT_BYTES &&
    (isAttachmentNode(node) || files.outbox.has(pathOf(node)))
  )
    throw attachmentTooLarge();
  if (isAttachmentNode(node) && changes.size !== undefined)
    await attachments.takeOut(new ShownNode(files, node), files.processes.of(caller), changes.size === 0);
  if (isAttachmentNode(node)) {
    const isExecutable = changes.mode === undefined ? undefined : (changes.mode & 0o100) !== 0;
    if (hasName(node)) await attachments.change(new ShownNode(files, node), { mtime: changes.mtime, isExecutable });
  } else if (node.state.kind === 'loose') {
    setLoose(files, node, changes);
    if (changes.size !== undefined && handle === undefined && hasName(node)) await attachments.makeSafe(pathOf(node));
    if (changes.mtime !== undefined && changes.size === undefined && hasName(node))
      files.editing.noteLooseTimeSet(pathOf(node));
  } else if (isFolder(node)) {
    if (changes.mtime !== undefined) node.state.mtime = changes.mtime;
    const isLoose = node.state.found.standing === 'possible' && hasName(node);
    if (isLoose && changes.mode !== undefined) files.loose.makeFolder(pathOf(node), changes.mode);
  } else if (changes.size !== undefined) {
    if (handle?.kind !== 'writer') return truncateByName(files, node, changes.size, caller);
    resize(handle, changes.size);
  } else if (changes.mtime !== undefined) {
    // An entity's file has no mode to change. Tools that copy one along are not to be troubled with that.
    const process = files.processes.of(caller);
    const writer = handle?.kind === 'writer' ? handle : writersOf(node).findLast(({ opener }) => opener === process);
    await setTime(files, node, writer, changes.mtime);
  }
  return getattr(files, node, handle, caller);
}

async function setTime(files: OpenFiles, node: Node, writer: Writer | undefined, mtime: number): Promise<void> {
  if (writer !== undefined) writer.mtime = mtime;
  if (writer?.progress.state === 'unsaved') return files.setTimes.set(pathOf(node), mtime, writer.buffer.bytes());
  const rendering = isEntityFile(node) ? await renderingOf(files, node as EntityFile) : null;
  if (rendering === null || rendering.failure !== null) return;
  rendering.mtime = mtime;
  files.setTimes.set(pathOf(node), mtime, await files.renderings.bytesOf(rendering));
}

function setLoose(files: OpenFiles, node: Node, { size, mode, mtime }: AttributeChanges): void {
  const open = node.handles.find((handle) => handle.kind === 'loose' && handle.writes);
  const descriptor = open?.kind === 'loose' ? open.descriptor : undefined;
  if (descriptor === undefined && !hasName(node)) return;
  const path = files.loose.onDisk(pathOf(node));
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
