/** Finds the file that a link leads to. Any commit can move that, so an answer holds for one tree. */
import type { Entity } from '../../model/entity.ts';
import { ownPaths } from '../../navigation/symlinks/targets.ts';
import type { Tree } from '../../navigation/tree.ts';
import { type EntityFile, isEntityFile, type Node } from '../node.ts';
import type { NodeCache } from '../nodes/node-cache.ts';

/** To the editing layer it is the entity's file, like that of any other item. Only the kernel is shown a link. */
export function isLinked(node: Node): boolean {
  return isEntityFile(node) && node.state.address.place.item.isLink;
}

export function isLocated(cache: NodeCache, { state }: EntityFile): boolean {
  return state.located?.tree === (state.past ?? cache.feed.tree) && state.located.owner === state.address.owner;
}

/** One search serves all the files, each given with its whole entity. */
export async function locateAll(tree: Tree, files: ReadonlyMap<EntityFile, Entity>): Promise<void> {
  const paths = await ownPaths(tree, [...files.values()]);
  for (const [file, { uid }] of files) {
    if (!isEntityFile(file) || (file.state.located?.tree.version ?? 0) > tree.version) continue;
    file.state.located = { tree, owner: uid, path: paths.get(uid) };
  }
}
