/** Emptying an entity's file is no save. It waits for the text that follows, and says so beside the file if none does. */
import { invalid } from '../../../model/failure.ts';
import type { Attributes } from '../../filesystem.ts';
import { isNote } from '../../imported/emptied-notes.ts';
import { holdEmptiedNote } from '../../imported/emptying.ts';
import { isEntityFile, type Node, pathOf, type Writer, writersOf } from '../../node.ts';
import { renderingOf } from '../../nodes/contents.ts';
import type { OpenFiles } from '../open-files.ts';
import type { Process } from '../callers/callers.ts';

export function holdEmptying(
  files: OpenFiles,
  node: Node,
  emptied: Pick<Attributes, 'ino' | 'mtime'>,
  by: Process | null,
): void {
  if (isNote(node)) return holdEmptiedNote(files, node, by);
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

/** Of a writer that has just been released. */
export function isLeftEmpty({ node, start, buffer, progress }: Writer): boolean {
  const isEmptied = start === null && buffer.size === 0 && (progress.state === 'saved' || progress.state === 'unsaved');
  return isEmptied && isEntityFile(node) && node.binding !== 'removed' && writersOf(node).length === 0;
}

/** What was saved since the writer's opening stays, as on a disk. */
export async function holdLeftEmpty(files: OpenFiles, { node, opener, openedAt }: Writer): Promise<void> {
  try {
    const shown = isEntityFile(node) ? await renderingOf(files, node) : null;
    if (shown !== null && shown.size > 0 && shown.changedAt <= openedAt)
      holdEmptying(files, node, { ino: node.ino, mtime: shown.mtime }, opener);
  } catch (error) {
    files.log.warn({ err: error }, 'cannot tell what an emptied file held');
  }
}
