import { Failure } from '../../model/failure.ts';
import { addressOf, loadFile, renderFile } from '../files/files.ts';
import { lookupName, rootOf } from './lookup.ts';
import type { Found } from './lookup.ts';
import type { Place } from './place.ts';
import type { Tree } from '../tree.ts';

/** What a path leads to, from the root or from a folder of these places. */
export async function walk(tree: Tree, path: string, from?: readonly Place[]): Promise<Found | null> {
  const root = await rootOf(tree);
  let found: Found | null = from ? { ...root, places: from } : root;
  for (const name of path.split('/').filter((part) => part !== '' && part !== '.')) {
    found = found?.kind === 'folder' ? await lookupName(tree, found.places, name) : null;
  }
  return found?.kind === 'folder' && found.standing === 'possible' ? null : found;
}

/** The uid of the entity whose file or folder a path is. */
export async function entityAt(tree: Tree, path: string, from?: readonly Place[]): Promise<string | null> {
  const found = await walk(tree, path, from);
  if (found?.kind !== 'file') return found?.member?.entity.uid ?? null;
  const isList = found.place.item.query !== undefined && found.entity === null;
  return isList ? null : addressOf(found.place, found.entity).owner || null;
}

export async function renderPath(tree: Tree, path: string): Promise<Buffer | null> {
  const found = await walk(tree, path);
  const data = found?.kind === 'file' ? await loadFile(tree, addressOf(found.place, found.entity)) : null;
  const bytes = data === null ? null : renderFile(data);
  return bytes instanceof Failure ? null : bytes;
}
