/** `truncate` by name. No `close` follows that could save it or fail, so the call itself does. */
import { constants } from 'node:fs';
import { invalid } from '../../model/failure.ts';
import { MAX_FILE_BYTES, tooLarge } from '../../model/limits.ts';
import type { Attributes } from '../filesystem.ts';
import { type Node, pathOf, type Writer, writersOf } from '../node.ts';
import { attributesOf, getattr } from './attributes.ts';
import type { OpenFiles } from './open-files.ts';
import { open } from './opening.ts';
import type { Process } from './processes.ts';
import { fsync, release, resize } from './writing.ts';

export async function truncateByName(files: OpenFiles, node: Node, size: number, caller: number): Promise<Attributes> {
  if (size > MAX_FILE_BYTES) throw tooLarge();
  const by = files.processes.of(caller);
  const own = writersOf(node).findLast(({ opener }) => opener === by || node.state.kind === 'new');
  if (own !== undefined) return truncateOpenFile(files, own, size, by, caller);
  if (size === 0) {
    const attributes = await getattr(files, node, undefined, caller);
    if (attributes.size > 0) holdEmptying(files, node, attributes, by);
    return attributes;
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

function holdEmptying(files: OpenFiles, node: Node, emptied: Attributes, by: Process | null): void {
  files.handles.emptyings.hold(emptied, by, async () => {
    const path = pathOf(node);
    const failure = invalid(
      'the file was truncated to nothing and no text followed, so it keeps its text',
      'Write the new text into the file, or remove the file.',
    );
    const refusal = files.queue.take([path], async () => {
      if (node.binding !== 'removed') await files.editing.refuse(path, Buffer.alloc(0), failure);
    });
    await refusal.catch((error: unknown) => files.log.error({ err: error }, 'cannot report a truncation'));
  });
}
