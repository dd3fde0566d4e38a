/** Where the names of an item with `link: true` lead. The name that is itself the location is a file, and no link. */
import type { Entity } from '../../model/entity.ts';
import { locateEach } from '../paths/locate.ts';
import type { Found } from '../paths/lookup.ts';
import { walk } from '../paths/walk.ts';
import type { Tree } from '../tree.ts';

/** By uid, the path of each entity's best own file. */
export async function ownPaths(tree: Tree, entities: readonly Entity[]): Promise<Map<string, string>> {
  if (entities.length === 0) return new Map();
  const located = [...(await locateEach(tree, entities))];
  return new Map(located.flatMap(([uid, { path, line }]) => (line === undefined ? [[uid, path]] : [])));
}

/** What a path leads to, with a link followed. */
export async function walkThroughLink(tree: Tree, path: string): Promise<Found | null> {
  return followLink(tree, await walk(tree, path));
}

export async function followLink(tree: Tree, found: Found | null): Promise<Found | null> {
  if (found?.kind !== 'file' || !found.place.item.isLink || found.entity === null) return found;
  const target = (await ownPaths(tree, [found.entity])).get(found.entity.uid);
  return target === undefined ? found : walk(tree, target);
}

/** The text of a symlink at one path from the root that leads to another. */
export function linkText(from: string, to: string): string {
  const [folders, names] = [from.split('/').slice(0, -1), to.split('/')];
  let shared = 0;
  while (shared < folders.length && shared < names.length - 1 && folders[shared] === names[shared]) shared++;
  return '../'.repeat(folders.length - shared) + names.slice(shared).join('/');
}
