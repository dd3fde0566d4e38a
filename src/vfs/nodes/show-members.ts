import { groupBy } from '../../model/group-by.ts';
import { loadFiles } from '../../navigation/files/files.ts';
import type { Member } from '../../navigation/paths/members.ts';
import type { Tree } from '../../navigation/tree.ts';
import { type EntityFile, type Folder, pathIn, pathOf } from '../node.ts';
import { isLinked, locateAll } from '../symlinks/targets.ts';
import { bindFile } from './binding.ts';
import type { NodeCache } from './node-cache.ts';
import { show } from './show.ts';

/** Others' requests are let in after so many renders. */
const RENDERS_A_TURN = 250;

export interface Bound {
  readonly member: Member;
  readonly file: EntityFile;
}

/** Tells the names in a folder that nothing on this machine has taken or removed. */
function namesLeftToEntities(cache: NodeCache, folder: Folder): (name: string) => boolean {
  const { past, children } = folder.state;
  const loose = new Set(past === null ? cache.loose.list(pathOf(folder)).map(({ name }) => name) : []);
  return (name) =>
    !loose.has(name) &&
    children.get(name)?.state.kind !== 'new' &&
    (cache.names.removalCount === 0 || !cache.names.isRemoved(pathIn(folder, name)));
}

/** The members must be the folder's at its present epoch. */
export function bindFiles(cache: NodeCache, folder: Folder, members: readonly Member[]): Bound[] {
  const isLeft = namesLeftToEntities(cache, folder);
  const bound: Bound[] = [];
  for (const member of members)
    if (member.kind === 'file' && isLeft(member.name))
      bound.push({ member, file: bindFile(cache, folder, member.name, member) });
  return bound;
}

/** Renders those that are not fresh, from whole entities. They may lie in any folders of one tree. Gives their sizes. */
export async function showAll(cache: NodeCache, tree: Tree, bound: readonly Bound[]): Promise<number[]> {
  const linked = bound.filter(({ file }) => isLinked(file));
  if (linked.length > 0) await locateAll(tree, new Map(linked.map(({ member, file }) => [file, member.entity])));
  const wanted = bound.filter(
    ({ file, member }) => !file.state.isFresh && !isLinked(file) && member.place.item.query === undefined,
  );
  const byItem = groupBy(wanted, ({ member }) => member.place.item);
  const sizes: number[] = [];
  for (const own of byItem.values()) {
    const entities = own.map(({ member }) => member.entity);
    const loaded = await loadFiles(tree, own[0]!.member.place, entities);
    for (let at = 0; at < loaded.length; at++) {
      if (at > 0 && at % RENDERS_A_TURN === 0) await new Promise(setImmediate);
      const { file, member } = own[at]!;
      const { state } = file;
      if (state.kind === 'file' && !state.isFresh && state.address.owner === member.entity.uid)
        sizes.push(show(cache, file, cache.renderings.make(tree, state.address, loaded[at]!, false)).size);
    }
  }
  return sizes;
}
