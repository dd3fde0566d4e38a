/** Emptying a note of an imported folder is a save, unlike emptying any other entity's file. */
import { blindText } from '../../editing/saves/text.ts';
import type { Base } from '../../repository/change/base.ts';
import { isEntityFile, isFolder, type Node, pathOf, type Writer } from '../node.ts';
import type { OpenFiles } from '../open/open-files.ts';
import type { Process } from '../open/callers/callers.ts';
import { ShownNode } from '../open/shown-node.ts';
import { isNote } from './emptied-notes.ts';

export function holdEmptiedNote(files: OpenFiles, node: Node, by: Process | null): void {
  const { ino } = node;
  // What someone else saves during the wait is merged, or refuses the emptying.
  const start = isEntityFile(node) ? node.state.rendering : null;
  const save = (): Promise<void> =>
    files.queue
      .take(
        [pathOf(node)],
        async () => void (files.handles.emptiedNotes.has(ino) && (await saveEmpty(files, node, by, start))),
      )
      .catch((error: unknown) => files.log.warn({ err: error }, 'an emptied note keeps its text'));
  files.handles.emptiedNotes.hold(ino, save);
  if (isEntityFile(node)) node.state.pages = null;
  files.kernel.dropInode(node);
}

/** An `fsync` promises that what the file holds is durable, so it does not wait for a text. */
export async function syncEmptiedNote(files: OpenFiles, { node, buffer, opener, start }: Writer): Promise<void> {
  if (!isNote(node) || buffer.size > 0 || start !== null) return;
  await files.queue.take([pathOf(node)], () => saveEmpty(files, node, opener, null));
  files.handles.emptiedNotes.end(node.ino);
}

/** A rename may take a note's bytes elsewhere, and they must be those that it shows. */
export async function afterEmptying(
  files: OpenFiles,
  node: Node | undefined,
  rename: () => Promise<void>,
): Promise<void> {
  const { afterClose, emptiedNotes } = files.handles;
  if (node !== undefined && isNote(node)) await afterClose.whenDoneIn(node.parent, () => emptiedNotes.save(node.ino));
  else if (node === undefined || isFolder(node)) await emptiedNotes.saveAll();
  return rename();
}

async function saveEmpty(files: OpenFiles, node: Node, by: Process | null, start: Base | null): Promise<void> {
  if (node.binding === 'removed' || !isNote(node)) return;
  await files.editing.save(new ShownNode(files, node), { ...blindText(Buffer.alloc(0), by), start });
}
