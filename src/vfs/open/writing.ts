import { fstatSync, fsync as syncToDisk, closeSync, writeSync } from 'node:fs';
import { promisify } from 'node:util';
import { blindText } from '../../editing/saves/text.ts';
import { attachmentTooLarge, MAX_ATTACHMENT_BYTES } from '../../model/attachment.ts';
import { Failure, isFailure } from '../../model/failure.ts';
import type { Opened } from '../filesystem.ts';
import { syncEmptiedNote } from '../imported/emptying.ts';
import {
  type Handle,
  hasName,
  isContended,
  isEntityFile,
  type LooseHandle,
  type Node,
  pathOf,
  type Writer,
  writersOf,
} from '../node.ts';
import { lose, touchFolder } from '../nodes/changes/staleness.ts';
import { claim, isEmptyClaim } from './closing/empty-claims.ts';
import { holdLeftEmpty, isLeftEmpty } from './closing/emptying.ts';
import { isLastClose, noteWrite } from './closing/last-close.ts';
import type { OpenFiles } from './open-files.ts';
import { ShownNode } from './shown-node.ts';
import { makeWriter, type WriterStart } from './writer.ts';

export interface Calling {
  readonly caller: number;
  readonly owner: number;
}

export function openWriter(files: OpenFiles, node: Node, start: WriterStart): Opened {
  const writer = makeWriter(files, node, start);
  if (files.handles.emptyings.appliesTo(writer) || files.handles.emptiedNotes.has(node.ino)) resize(writer, 0);
  if (isEntityFile(node)) node.state.pages = null;
  return { handle: files.handles.add(writer), cache: writer.isCached ? 'fresh' : 'bypass', needsFlush: true };
}

export function write(files: OpenFiles, handle: Handle, offset: number, bytes: Uint8Array, by: Calling): void {
  if (handle.written === undefined) {
    handle.written = { author: files.processes.authorOf(by.caller) };
    files.authors.note(pathOf(handle.node), handle.written.author);
  }
  if (handle.kind === 'loose') {
    const start = handle.appends ? fstatSync(handle.descriptor).size : offset;
    if (start + bytes.length > MAX_ATTACHMENT_BYTES && files.outbox.has(pathOf(handle.node)))
      throw attachmentTooLarge();
    for (let done = 0; done < bytes.length;)
      done += writeSync(handle.descriptor, bytes, done, bytes.length - done, start + done);
    return noteLooseWrite(files, handle, by.caller);
  }
  if (handle.kind !== 'writer') throw new Failure('bad-argument', 'the file is not open for writing');
  change(handle, () => handle.buffer.write(handle.appends ? handle.buffer.size : offset, bytes));
  handle.hasWritten = true;
  noteWrite(handle, by.owner);
  if (handle.start === null) files.handles.emptyings.end(handle.node.ino);
  if (handle.start === null) files.handles.emptiedNotes.end(handle.node.ino);
}

function noteLooseWrite(files: OpenFiles, handle: LooseHandle, caller: number): void {
  const process = files.processes.of(caller) ?? handle.opener;
  handle.writtenBy = handle.writtenBy === undefined || handle.writtenBy === process ? process : handle.opener;
  if (hasName(handle.node)) files.editing.noteLooseWrite(pathOf(handle.node), handle.writtenBy);
}

export function resize(writer: Writer, size: number): void {
  if (size === 0) empty(writer);
  else if (size !== writer.buffer.size) change(writer, () => writer.buffer.resize(size));
}

function empty(writer: Writer): void {
  writer.buffer.resize(0);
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

/** Comes at every `close` of every copy of a descriptor. Only the last one ends the text. */
export async function flush(files: OpenFiles, writer: Writer, { caller, owner }: Calling): Promise<void> {
  const hasText = writer.progress.state === 'unsaved' || isEmptyClaim(writer);
  const isLast = await isLastClose(files, writer, { process: files.processes.of(caller), owner }, hasText);
  if (hasText && isLast && isEmptyClaim(writer)) return claim(files, writer);
  // A holder may have written during the look.
  const mustWait = writer.progress.state === 'unsaved' && !(hasText && isLast);
  if (!mustWait && (await commit(files, writer))) await files.kernel.allDropped();
}

export async function fsync(files: OpenFiles, handle: Handle): Promise<void> {
  if (handle.kind === 'loose') await promisify(syncToDisk)(handle.descriptor);
  else if (handle.kind === 'writer' && !(await commit(files, handle))) await syncEmptiedNote(files, handle);
}

/** Saves what is unsaved, and tells whether there was any. A refusal fails every later `fsync` and `close` too. */
function commit(files: OpenFiles, writer: Writer): Promise<boolean> {
  return files.queue.take([pathOf(writer.node)], async () => {
    const { node, progress } = writer;
    if (progress.state === 'refused') throw progress.failure;
    if (progress.state === 'saved' || node.binding === 'removed') return false;
    const bytes = writer.buffer.bytes();
    const saving = (writer.progress = { state: 'saved' });
    try {
      if (progress.state === 'overflowed') throw await files.editing.refuse(pathOf(node), bytes, progress.failure);
      if (bytes.length === 0) return false; // Emptying a file is not a save.
      files.handles.emptiedNotes.end(node.ino);
      const { start, appends, opener, written } = writer;
      if (written !== undefined) files.authors.note(pathOf(node), written.author);
      const isAppend = appends && writer.hasWritten && start !== null;
      const base = await files.editing.save(new ShownNode(files, node), {
        bytes,
        writer: opener,
        start,
        isStartCertain: appends || !writer.hasWritten,
        isAppend,
      });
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
export function release(files: OpenFiles, id: number): void {
  const handle = files.handles.find(id);
  if (handle === undefined) return;
  const { node } = handle;
  files.handles.remove(id, handle);
  if (handle.kind === 'loose') {
    closeSync(handle.descriptor);
    files.editing.noteLooseWrite(pathOf(node));
  }
  if (handle.kind === 'writer') {
    if (isEntityFile(node)) node.state.pages = null;
    // The kernel still holds the size and pages as written, which a refusal or a merge has made wrong.
    if (!isContended(node)) files.kernel.dropInode(node);
    const isUnsaved = handle.progress.state === 'unsaved' || handle.progress.state === 'overflowed';
    if (isLeftEmpty(handle)) files.handles.afterClose.add(node, holdLeftEmpty(files, handle));
    else if (isUnsaved) files.handles.afterClose.add(node, finish(files, handle));
    else if (node.state.kind === 'new') void finish(files, handle);
  }
  files.nodes.settle(node);
}

function finish(files: OpenFiles, writer: Writer): Promise<void> {
  const { node, opener } = writer;
  const ignore = (): void => undefined; // Refusals are logged where they are made.
  commit(files, writer).catch(ignore);
  const ending = files.queue.take([pathOf(node)], async () => {
    const isAbandoned = (): boolean => node.state.kind === 'new' && hasName(node) && writersOf(node).length === 0;
    if (!isAbandoned()) return;
    if (writer.progress.state !== 'refused')
      await files.editing.save(new ShownNode(files, node), blindText(Buffer.alloc(0), opener)).catch(ignore);
    if (!isAbandoned()) return;
    lose(files, node);
    if (node.parent !== null) touchFolder(files, node.parent);
  });
  return ending.catch((error: unknown) => files.log.error({ err: error }, 'cannot finish a new file'));
}

/** The mount ends while a file is still being written. */
export async function abandon(files: OpenFiles, writer: Writer): Promise<void> {
  if (writer.progress.state !== 'unsaved' || writer.node.binding === 'removed') return;
  const failure = new Failure(
    'outage',
    'the drive was unmounted while the file was being written',
    'Check that the text is whole.',
  );
  writer.progress = { state: 'refused', failure };
  await files.editing.refuse(pathOf(writer.node), writer.buffer.bytes(), failure);
}
