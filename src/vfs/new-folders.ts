/**
 * An entity's folder is not empty when it is made, but a program that copies a folder takes it to be, and creates each
 * name exclusively. The kernel refuses that by itself for a name that it can look up, and does not say what a lookup is
 * for. So such a name is absent to the folder's maker, and only while that is seen to be copying its like.
 */
import { basename, dirname, join } from 'node:path';
import type { Fit } from '../navigation/paths/fit.ts';
import { lookup } from './attributes.ts';
import type { Entry, Soon } from './filesystem.ts';
import type { Mount } from './mount.ts';
import { isEntityFile, isFolder, pathIn, pathOf } from './nodes.ts';
import type { Folder, Node } from './nodes.ts';
import { hasNamesakeOpen } from './processes.ts';
import type { Process } from './processes.ts';
import { childOf } from './resolve.ts';

export interface NewFolder {
  readonly maker: Process | null;
  /** How its entity was created; null for one that was brought back. */
  readonly created: { readonly uid: string; readonly fits: readonly Fit[] } | null;
  /** The names that have been created in it, each with the entity that its original shows, where that is known. */
  readonly taken: Map<string, string | undefined>;
  /** Whether its maker went on to list another folder of the same item; null until it lists any. */
  isCopy: boolean | null;
}

export function noteMade(mount: Mount, folder: Folder, maker: Process | null, created: NewFolder['created']): void {
  mount.names.newFolders.set(pathOf(folder), { maker, created, taken: new Map(), isCopy: null });
  mount.names.lastMade = folder;
}

export function noteListing(mount: Mount, listed: Folder, caller: number): void {
  const folder = mount.names.lastMade;
  const made = folder === null ? undefined : mount.names.newFolders.get(pathOf(folder));
  if (folder === null || made?.isCopy !== null || made.maker !== mount.processes.of(caller)) return;
  const itemsOf = ({ state }: Folder): string => state.found.places.map(({ item }) => item.id).join();
  made.isCopy = listed !== folder && itemsOf(listed) === itemsOf(folder);
}

export function lookupUnlessFree(mount: Mount, folder: Folder, name: string, caller: number): Soon<Entry | null> {
  if (madeBy(mount, folder, name, caller) === undefined) return lookup(mount, folder, name, caller);
  return freeChild(mount, folder, name, caller).then((free) => (free ? null : lookup(mount, folder, name, caller)));
}

/** For `create` and `mkdir`: what has the name already, if the caller was told that nothing has. */
export async function takeFreeChild(mount: Mount, folder: Folder, name: string, caller: number): Promise<Node | null> {
  const free = await freeChild(mount, folder, name, caller);
  const path = pathIn(folder, name);
  const made = mount.names.newFolders.get(pathOf(folder));
  made?.taken.set(name, namesakeOf(mount, path, mount.processes.of(caller)));
  return free;
}

/** The entity whose file is being copied to this path in a new entity's folder. */
export function originalOf(mount: Mount, path: string, writer: Process | null): string | undefined {
  const made = mount.names.newFolders.get(dirname(path));
  return made?.created ? (made.taken.get(basename(path)) ?? namesakeOf(mount, path, writer)) : undefined;
}

function madeBy(mount: Mount, folder: Folder, name: string, caller: number): NewFolder | undefined {
  const { newFolders } = mount.names;
  const made = newFolders.size === 0 ? undefined : newFolders.get(pathOf(folder));
  return made && !made.taken.has(name) && made.maker === mount.processes.of(caller) ? made : undefined;
}

async function freeChild(mount: Mount, folder: Folder, name: string, caller: number): Promise<Node | null> {
  const made = madeBy(mount, folder, name, caller);
  const child = made === undefined ? null : await childOf(mount, folder, name);
  if (made === undefined || child === null) return null;
  if (isFolder(child)) return made.isCopy === true ? child : null;
  // The entries of a copied list are still the original's, and saving them here would take them away from it.
  if (!isEntityFile(child) || (made.created !== null && child.state.address.owner !== made.created.uid)) return null;
  if (child.state.address.place.item.query !== undefined && made.created !== null) return null;
  if (namesakeOf(mount, pathOf(child), made.maker) !== undefined) return child;
  const path = join(mount.mountPoint, pathIn(folder, name));
  return made.maker !== null && (await hasNamesakeOpen(made.maker, path)) ? child : null;
}

/** The entity that another file of this name shows, which the process has open in this mount. */
function namesakeOf(mount: Mount, path: string, process: Process | null): string | undefined {
  for (const handle of mount.handles.all()) {
    const isNamesake = handle.node.name === basename(path) && pathOf(handle.node) !== path;
    if (handle.kind === 'reader' && handle.opener === process && isNamesake) return handle.rendering.address.owner;
  }
  return undefined;
}
