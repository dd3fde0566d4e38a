/** `truncate` by name. No `close` follows that could save it or fail, so the call itself does. */
import { constants } from 'node:fs';
import { MAX_FILE_BYTES, tooLarge } from '../../model/limits.ts';
import type { Attributes } from '../filesystem.ts';
import { type Node, type Writer, writersOf } from '../node.ts';
import { attributesOf, getattr } from './attributes.ts';
import { holdEmptying } from './closing/emptying.ts';
import type { OpenFiles } from './open-files.ts';
import { open } from './opening.ts';
import type { Process } from './callers/callers.ts';
import { fsync, release, resize } from './writing.ts';

export async function truncateByName(files: OpenFiles, node: Node, size: number, caller: number): Promise<Attributes> {
  if (size > MAX_FILE_BYTES) throw tooLarge();
  const by = files.processes.of(caller);
  const own = writersOf(node).findLast(({ opener }) => opener === by || node.state.kind === 'new');
  if (own !== undefined) return truncateOpenFile(files, own, size, by, caller);
  if (size === 0) {
    const attributes = await getattr(files, node, undefined, caller);
    if (attributes.size > 0) holdEmptying(files, node, attributes, by);
    return files.handles.emptiedNotes.has(node.ino) ? { ...attributes, size: 0, ttl: 0 } : attributes;
  }
  const { handle } = await open(files, node, constants.O_WRONLY, caller);
  try {
    const writer = files.handles.get(handle);
    if (writer.kind === 'writer') resize(writer, size);
    await fsync(files, writer);
    return attributesOf(files, node, null, writer, caller);
  } finally {
    release(files, handle);
  }
}

/** In the middle of a text it is part of that text's save. */
async function truncateOpenFile(
  files: OpenFiles,
  writer: Writer,
  size: number,
  by: Process | null,
  caller: number,
): Promise<Attributes> {
  const standsAlone = writer.progress.state === 'saved' && size < writer.buffer.size;
  resize(writer, size);
  const attributes = attributesOf(files, writer.node, null, writer, caller);
  if (standsAlone && size === 0) holdEmptying(files, writer.node, attributes, by);
  else if (standsAlone) await fsync(files, writer);
  return attributes;
}
