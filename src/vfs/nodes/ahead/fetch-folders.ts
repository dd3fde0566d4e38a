/** Fetches folders that no one has asked for yet. What a change overtakes is left out, and found when it is asked for. */
import { fixedIn } from '../../../navigation/paths/fixed.ts';
import { fetchPage, namePage } from '../../../navigation/paths/listing.ts';
import { type Found, lookupName } from '../../../navigation/paths/lookup.ts';
import { fetchMany } from '../../../navigation/paths/many-folders.ts';
import { claimsOf, givesFolders, type Member, memberPlaces, nameMembers } from '../../../navigation/paths/members.ts';
import { roleOf } from '../../../navigation/paths/place.ts';
import type { Tree } from '../../../navigation/tree.ts';
import { fetchAttachments } from '../../attachments/names.ts';
import { type Folder, isEntityFile, pathIn } from '../../node.ts';
import { bind } from '../binding.ts';
import { dependenciesOfFolder } from '../changes/folder-index.ts';
import { type NodeCache, treeFor } from '../node-cache.ts';
import type { ReadPage } from '../pages.ts';
import { noteListed, PAGE_SIZE } from './read-ahead.ts';
import { isBehind, refreshFolder } from '../resolve.ts';
import { bindFiles, type Bound, showAll } from '../show-members.ts';

/** A folder as it was when its fetch began. */
interface Asked {
  readonly folder: Folder;
  readonly epoch: number;
  readonly places: Folder['state']['found']['places'];
}

/**
 * Lists folders of one tree, and gives their subfolders nodes. `onListed` is told how many names each has, or null where
 * it cannot be fetched with others. With `renders` it then renders their files, and gives the sizes of those.
 */
export async function fetchFolders(
  cache: NodeCache,
  folders: readonly Folder[],
  renders: boolean,
  onListed: (sizes: ReadonlyMap<Folder, number | null>) => void,
): Promise<number[]> {
  const sizes = new Map(folders.map((folder) => [folder, sizeIfAtHand(cache, folder, renders)]));
  const asked = folders.filter((folder) => sizes.get(folder) === null).map(askedOf);
  if (asked.length === 0) {
    onListed(sizes);
    return [];
  }
  const tree = treeFor(cache, asked[0]!.folder.state);
  const [pages] = await Promise.all([
    fetchMany(
      tree,
      asked.map(({ places }) => places),
      renders,
    ),
    fetchAttachments(cache, folders),
  ]);
  const bound: Bound[] = [];
  for (const [at, one] of asked.entries()) {
    const { folder, epoch, places } = one;
    const fetched = pages[at];
    if (!fetched) continue;
    const { members, claimed, skipped } = await namePage(tree, places, fetched);
    await bindFolders(cache, tree, one, claimed);
    if (!isUnchanged(cache, one)) continue;
    sizes.set(folder, members.length);
    cache.nodes.listings.keep(folder, epoch, members);
    noteListed(folder, epoch, 0, members);
    if (folder.state.past === null) cache.notices.skipped(skipped);
    if (renders) bound.push(...bindFiles(cache, folder, members));
  }
  onListed(sizes);
  return showAll(cache, tree, bound);
}

/** For a folder that cannot be fetched with others: gives nodes to the subfolders on one page of its listing. */
export async function fetchSubfolders(cache: NodeCache, folder: Folder, { after, upTo }: ReadPage): Promise<void> {
  const [tree, asked] = [treeFor(cache, folder.state), askedOf(folder)];
  const givers = memberPlaces(asked.places).filter(givesFolders);
  const { parts } = await fetchPage(tree, givers, { after, upTo, size: PAGE_SIZE, whole: true });
  const claims = await Promise.all(parts.map(({ place, entities }) => claimsOf(tree, place, entities)));
  await bindFolders(cache, tree, asked, await nameMembers(tree, asked.places, claims.flat()));
}

function askedOf(folder: Folder): Asked {
  return { folder, epoch: folder.state.epoch, places: folder.state.found.places };
}

function isUnchanged(cache: NodeCache, { folder, epoch }: Asked): boolean {
  return folder.state.epoch === epoch && folder.binding === 'certain' && cache.moving.until === null;
}

function sizeIfAtHand(cache: NodeCache, folder: Folder, renders: boolean): number | null {
  const names = cache.nodes.listings.of(folder);
  const isAtHand = names?.every(({ name, kind }) => {
    const child = folder.state.children.get(name);
    if (kind === 'folder') return child !== undefined;
    return !renders || (child !== undefined && (!isEntityFile(child) || child.state.isFresh));
  });
  return names && isAtHand ? names.length : null;
}

async function bindFolders(cache: NodeCache, tree: Tree, asked: Asked, members: readonly Member[]): Promise<void> {
  const { folder, places } = asked;
  // Whether a name is also a value folder takes a query for each.
  if (places.some((place) => roleOf(place) === 'group')) return;
  const names = new Set(
    [...fixedIn(places), ...members].filter(({ kind }) => kind === 'folder').map(({ name }) => name),
  );
  for (const name of names) {
    if (folder.state.children.has(name)) continue;
    const known = members.filter((member) => member.name === name);
    const found = await lookupName(tree, places, name, known);
    if (!isUnchanged(cache, asked)) return;
    if (found?.kind !== 'folder' || found.portal !== undefined || !isFree(cache, tree, folder, name, found)) continue;
    const child = bind(cache, folder, name, tree, found);
    if (child !== null) await refreshFolder(cache, child as Folder, tree, found);
  }
}

function isFree(
  cache: NodeCache,
  tree: Tree,
  folder: Folder,
  name: string,
  found: Found & { kind: 'folder' },
): boolean {
  if (folder.state.children.has(name)) return false;
  if (folder.state.past !== null) return true;
  const path = pathIn(folder, name);
  if (cache.names.isRemoved(path) || cache.loose.stat(path)?.isDirectory() === false) return false;
  return !isBehind(cache, folder, tree, found.member ? dependenciesOfFolder(found.member.entity, tree.catalog) : []);
}
