/** Gives a folder's node the name that a commit has given the folder, so that a working folder stays one. */
import { folderOf, nameOf } from '../../../editing/paths.ts';
import { type Folder, isFolder, type Node } from '../../node.ts';
import type { NodeCache } from '../node-cache.ts';
import { nodeAt } from '../resolve.ts';
import { lose, markUnverified, touchFolder } from './staleness.ts';

export async function carryFolders(cache: NodeCache, moves: readonly { from: string; to: string }[]): Promise<void> {
  const lifted = moves.flatMap(({ from, to }) => {
    const node = cache.nodes.knownAt(from);
    return node && isFolder(node) && node.parent !== null ? { node, to } : [];
  });
  for (const { node } of lifted) lift(cache, node);
  for (const { node, to } of lifted.toSorted((a, b) => a.to.length - b.to.length))
    putDown(cache, node, await nodeAt(cache, folderOf(to)).catch(() => null), nameOf(to));
}

/** Its name is free from here on, and it goes on answering for what is in it. */
function lift(cache: NodeCache, node: Folder): void {
  cache.kernel.dropName(node);
  node.parent?.state.children.delete(node.name);
  node.parent?.state.suffixed.delete(node);
  node.binding = 'certain';
}

function putDown(cache: NodeCache, node: Folder, folder: Node | null, name: string): void {
  // It has left its old folder's list already, where another may have its name by now.
  node.binding = 'lost';
  if (folder === null || !isFolder(folder)) return cache.nodes.detach(node, 'lost');
  lose(cache, folder.state.children.get(name));
  cache.nodes.attach(node, folder, name);
  const { member } = node.state.found;
  if (member !== null) cache.inodes.carry(node.ino, folder, member.place, 'folder', member.entity.id, name);
  markUnverified(cache, node);
  touchFolder(cache, folder);
}
