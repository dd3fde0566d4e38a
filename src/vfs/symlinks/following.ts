import { isEntityFile, type LinkState } from '../node.ts';
import type { OpenFiles } from '../open/open-files.ts';
import { ShownNode } from '../open/shown-node.ts';

/** The kernel caches no symlink's text, so every path through one is preceded by this call. */
export function noteFollowed(files: OpenFiles, { file, to }: NonNullable<LinkState['linked']>, caller: number): void {
  if (isEntityFile(file) && file.state.past === null)
    files.editing.noteFollowed(new ShownNode(files, file), to, files.processes.of(caller));
}
