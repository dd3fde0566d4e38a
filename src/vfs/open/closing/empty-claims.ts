import { blindText } from '../../../editing/saves/text.ts';
import { Failure } from '../../../model/failure.ts';
import { hasName, pathOf, type Writer, writersOf } from '../../node.ts';
import type { OpenFiles } from '../open-files.ts';
import { ShownNode } from '../shown-node.ts';

/**
 * An empty file that was made with O_EXCL claims its name, and `close` must tell whether another mount was first. For
 * an unknown opener, a shell's `close` before the text looks just the same.
 */
export function isEmptyClaim({ isExclusive, node, opener, buffer, progress }: Writer): boolean {
  const isEmpty = node.state.kind === 'new' && buffer.size === 0 && progress.state === 'saved';
  return isExclusive && isEmpty && opener !== null && writersOf(node).length === 1;
}

export function claim(files: OpenFiles, writer: Writer): Promise<void> {
  const { node, opener } = writer;
  return files.queue.take([pathOf(node)], async () => {
    if (!isEmptyClaim(writer) || !hasName(node)) return;
    try {
      writer.start = await files.editing.save(new ShownNode(files, node), blindText(Buffer.alloc(0), opener));
    } catch (error) {
      if (error instanceof Failure) writer.progress = { state: 'refused', failure: error };
      throw error;
    }
  });
}
