/**
 * An entity's folder is not empty when it is made, but a program that copies a folder takes it to be, and creates each
 * name exclusively. The kernel refuses that by itself for a name that it can look up, and does not say what a lookup is
 * for. So such a name is absent to the folder's maker, and only while that is seen to be copying its like.
 */
import { addressOf } from '../../navigation/files/files.ts';
import { isImported } from '../../navigation/items/imported.ts';
import { fixedIn } from '../../navigation/paths/fixed.ts';
import type { Place } from '../../navigation/paths/place.ts';
import type { Context } from '../context.ts';
import type { Actor, Shown } from '../front.ts';
import { folderOf, nameOf } from '../paths.ts';
import type { NewFolder } from './life.ts';

export function noteMade({ names }: Context, made: Shown, maker: Actor | null, created: NewFolder['created']): void {
  const places = made.folder?.places ?? [];
  // A new folder of an imported one is empty, as on a disk, and what is moved into it must not be hidden.
  if (places.length > 0 && places.every(({ item }) => isImported(item))) return;
  const items = itemsOf(places);
  names.send(made.path, { kind: 'folderMade', folder: { maker, created, items, taken: new Map(), isCopy: null } });
}

/** The pages of an entity that `mkdir` has made, such as its `index.md`, are new files to which nothing was written. */
export function noteNewPages({ names }: Context, made: Shown, maker: Actor | null): void {
  for (const { place, name, kind } of fixedIn(made.folder?.places ?? [])) {
    if (kind !== 'file' || place.item.form?.spec.kind !== 'markdown') continue;
    names.send(`${made.path}/${name}`, { kind: 'pageMade', owner: addressOf(place, null).owner, maker });
  }
}

export function noteListing({ names }: Context, path: string, places: readonly Place[], by: Actor | null): void {
  const made = names.of(names.lastMade).newFolder;
  if (made?.isCopy !== null || made.maker !== by) return;
  const isCopy = path !== names.lastMade && itemsOf(places) === made.items;
  names.send(names.lastMade, { kind: 'makerListed', isCopy });
}

function itemsOf(places: readonly Place[]): string {
  return places.map(({ item }) => item.id).join();
}

/** What has a name, if the actor is to be told that nothing has. */
export async function hiddenFrom({ names, front }: Context, path: string, by: Actor | null): Promise<Shown | null> {
  const made = names.of(folderOf(path)).newFolder;
  const shown = made?.maker === by && !made.taken.has(nameOf(path)) ? await front.at(path) : null;
  if (made === undefined || shown === null) return null;
  if (shown.folder !== null) return made.isCopy === true ? shown : null;
  if (shown.file === null) return null;
  // The entries of a copied list are still the original's, and saving them here would take them away from it.
  const { owner, place } = shown.file.address;
  if (made.created !== null && (owner !== made.created.uid || place.item.query !== undefined)) return null;
  if (front.namesakeRead(path, by) !== undefined) return shown;
  return by !== null && (await front.hasNamesakeOpen(path, by)) ? shown : null;
}

/** For one who creates a name: what has it already, if they were told that nothing has. */
export async function takeHidden(context: Context, path: string, by: Actor | null): Promise<Shown | null> {
  const hidden = await hiddenFrom(context, path, by);
  context.names.of(folderOf(path)).newFolder?.taken.set(nameOf(path), context.front.namesakeRead(path, by));
  return hidden;
}

/** The entity whose file is being copied to this path in a new entity's folder. */
export function originalOf({ names, front }: Context, path: string, writer: Actor | null): string | undefined {
  const made = names.of(folderOf(path)).newFolder;
  return made?.created ? (made.taken.get(nameOf(path)) ?? front.namesakeRead(path, writer)) : undefined;
}
