import type { Attached } from '../../model/attachment.ts';
import { Failure } from '../../model/failure.ts';
import { fitsName } from '../../model/values/names.ts';
import { loadFiles } from '../../navigation/files/files.ts';
import { type FoundFile, type FoundFolder, lookupName, rootOf } from '../../navigation/paths/lookup.ts';
import { Signature } from '../../navigation/paths/place.ts';
import type { Tree } from '../../navigation/tree.ts';
import { isSamePeriod } from '../../repository/feed.ts';
import { attachmentIn, attachmentsAtHand } from '../attachments/names.ts';
import type { Soon } from '../filesystem.ts';
import {
  type EntityFile,
  type Folder,
  hasName,
  isAttachmentNode,
  isEntityFile,
  isFolder,
  NO_PLACES,
  type Node,
  pathIn,
  pathOf,
} from '../node.ts';
import { bind } from './binding.ts';
import { dependenciesOfFolder } from './changes/folder-index.ts';
import { type NodeCache, treeFor } from './node-cache.ts';
import { noteMiss, pagesUnderWay } from './ahead/read-ahead.ts';
import { show } from './show.ts';
import { lose, markAllUnverified } from './changes/staleness.ts';
import { isVirtual, resolveInVirtual } from './virtual-folders.ts';

/** A folder that changes all the time still gets an answer; it is just not kept. */
const MOST_ATTEMPTS = 3;
/** Leaves connections for the calls that someone waits for. */
const CHECKS_AT_ONCE = 3;

/** The node that a name stands for; at once where that is known. */
export function childOf(cache: NodeCache, folder: Folder, name: string): Soon<Node | null> {
  return certainChild(cache, folder, name) ?? resolveChild(cache, folder, name);
}

export function certainChild(cache: NodeCache, folder: Folder, name: string): Node | undefined {
  const child = folder.state.children.get(name);
  if (child?.binding !== 'certain' || folder.binding !== 'certain') return undefined;
  return hasLapsed(cache, child) ? undefined : child;
}

/** An old name ends with time or by a call here, of which no commit tells; so may a folder that only leads to one. */
function hasLapsed(cache: NodeCache, node: Node): boolean {
  if (isEntityFile(node)) return node.state.isOldName && cache.names.useOld(pathOf(node)) === undefined;
  const attached = (): Attached | undefined =>
    node.parent ? attachmentsAtHand(cache, node.parent)?.get(node.name) : undefined;
  if (isAttachmentNode(node)) return attached() !== node.state.is;
  if (!isFolder(node) || node.state.found.standing !== 'possible' || node.state.question !== null) return false;
  if (attached()?.kind === 'folder') return false;
  return cache.loose.stat(pathOf(node)) === undefined && !cache.names.leadsToOld(pathOf(node));
}

/** Finds out whether a unverified node still has its name. */
export async function confirm(cache: NodeCache, node: Node): Promise<boolean> {
  if (node.binding === 'unverified' && cache.moving.until !== null) await cache.moving.until;
  if (node.binding !== 'unverified') return hasName(node);
  if (node.parent !== null) return (await childOf(cache, node.parent, node.name)) === node;
  const tree = cache.feed.tree;
  const found = await rootOf(tree);
  if (tree.config !== cache.feed.tree.config || !isSamePeriod(tree, cache.feed.tree)) return confirm(cache, node);
  node.binding = 'certain';
  await refreshFolder(cache, cache.nodes.root, tree, found);
  return true;
}

async function resolveChild(cache: NodeCache, folder: Folder, name: string): Promise<Node | null> {
  if (!fitsName(name)) throw new Failure('name-too-long', 'a name may have 255 bytes at most');
  for (let attempt = 1; ; attempt++) {
    if (cache.moving.until !== null) await cache.moving.until;
    if (!(await confirm(cache, folder))) return null;
    if (isVirtual(folder)) return resolveInVirtual(cache, folder, name);
    await pagesUnderWay(folder, name);
    const early = certainChild(cache, folder, name) ?? localChild(cache, folder, name);
    if (early !== undefined) return early;

    const tree = treeFor(cache, folder.state);
    const { epoch } = folder.state;
    const members = cache.nodes.listings.lacks(folder, name) ? [] : undefined;
    const found = await lookupName(tree, folder.state.found.places, name, members);
    const isItems = found !== null && (found.kind === 'file' || found.standing !== 'possible');
    const attached = isItems ? undefined : await attachmentIn(cache, folder, name);
    const late = certainChild(cache, folder, name) ?? localChild(cache, folder, name);
    if (late !== undefined || !hasName(folder)) return late ?? null;
    const owner =
      found?.kind === 'folder' && found.member !== null ? dependenciesOfFolder(found.member.entity, tree.catalog) : [];
    const isOutdated =
      folder.state.epoch !== epoch || (found?.kind === 'folder' && isBehind(cache, folder, tree, owner));
    if (isOutdated && attempt < MOST_ATTEMPTS) continue;

    const child = bind(cache, folder, name, tree, found, attached);
    if (child !== null && isOutdated && !isAttachmentNode(child)) child.binding = 'unverified';
    if (child !== null && isFolder(child))
      await refreshFolder(cache, child, tree, found?.kind === 'folder' ? found : NO_PLACES);
    if (child !== null && isEntityFile(child) && found?.kind === 'file') await showFound(cache, child, tree, found);
    return child;
  }
}

export function isBehind(cache: NodeCache, folder: Folder, tree: Tree, dependencies: readonly string[]): boolean {
  const { feed } = cache;
  return folder.state.past === null && (feed.hasOutdated(tree, dependencies) || !isSamePeriod(tree, feed.tree));
}

/** A loose file, or null for a pending removal. Neither needs the database. */
function localChild(cache: NodeCache, folder: Folder, name: string): Node | null | undefined {
  if (folder.state.past !== null) return undefined;
  const known = folder.state.children.get(name);
  if (known?.state.kind === 'new' || known?.state.kind === 'loose') return known;
  const path = pathIn(folder, name);
  const stats = cache.loose.stat(path);
  if (stats !== undefined && !stats.isDirectory()) {
    return cache.nodes.add(folder, name, cache.inodes.ofLoose(stats.ino), { kind: 'loose' });
  }
  return cache.names.isRemoved(path) ? lose(cache, known) : undefined;
}

/** Where a folder's places have changed, so may all that is in it; the kernel must know before it walks on. */
export async function refreshFolder(cache: NodeCache, folder: Folder, tree: Tree, found: FoundFolder): Promise<void> {
  const { state } = folder;
  const before = state.signature;
  state.found = found;
  state.signature = new Signature(tree, found.places);
  if (state.past !== null) return;
  cache.nodes.dependents.folders.set(folder, tree.catalog);
  cache.notices.skipped(found.skipped);
  if (before === null || before.equals(state.signature)) return;
  markAllUnverified(cache, folder, true);
  await cache.kernel.inodesDropped();
}

/** The lookup has fetched the entity, so a file that is new to the kernel is rendered from it at once. */
async function showFound(cache: NodeCache, file: EntityFile, tree: Tree, { place, entity }: FoundFile): Promise<void> {
  if (file.state.isFresh || entity === null || file.lookups > 0 || place.item.isLink) return;
  noteMiss(cache, file);
  const [data] = await loadFiles(tree, place, [entity]);
  if (data !== undefined && !file.state.isFresh)
    show(cache, file, cache.renderings.make(tree, file.state.address, data, true));
}

/** The node at a path from the root. */
export async function nodeAt(cache: NodeCache, path: string): Promise<Node | null> {
  let node: Node | null = cache.nodes.root;
  for (const name of path.split('/').filter((part) => part !== '')) {
    node = node !== null && isFolder(node) ? await childOf(cache, node, name) : null;
  }
  return node;
}

/** Checks the folders that changes have left unverified, and then those that this leaves unverified. */
export async function confirmFolders(cache: NodeCache): Promise<void> {
  const queue = cache.nodes.unverifiedFolders.values();
  async function work(): Promise<void> {
    for (const folder of queue) {
      await confirm(cache, folder);
      // A change that came meanwhile has left it unverified again, and its own check will follow.
      if (folder.binding !== 'unverified') cache.nodes.unverifiedFolders.delete(folder);
    }
  }
  await Promise.all(Array.from({ length: Math.min(CHECKS_AT_ONCE, cache.nodes.unverifiedFolders.size) }, work));
}
