import type { Mount } from './mount.ts';
import { pathOf } from './nodes.ts';
import { lose } from './resolve.ts';

/** An import may have set a loose file aside, to give its name to an entity. */
export function dropLooseFilesGone(mount: Mount): void {
  for (const folder of mount.nodes.folders) {
    if (!folder.state.looseChanged) continue; // It has never held one.
    for (const node of folder.state.children.values()) {
      if (node.state.kind === 'loose' && mount.loose.stat(pathOf(node))?.isDirectory() !== false) lose(mount, node);
    }
  }
}
