import { Failure } from '../model/failure.ts';
import { fitsName } from '../model/values/names.ts';
import { addressOf, isSameFile, loadFiles } from '../navigation/files/files.ts';
import type { FileAddress } from '../navigation/files/files.ts';
import { lookupName, rootOf } from '../navigation/paths/lookup.ts';
import type { Found, FoundFile, FoundFolder } from '../navigation/paths/lookup.ts';
import { signatureOf } from '../navigation/paths/place.ts';
import type { Tree } from '../navigation/tree.ts';
import { leaveRendering, show } from './contents.ts';
import type { Soon } from './filesystem.ts';
import { doubtAll } from './invalidation.ts';
import type { Mount } from './mount.ts';
import { fileState, folderState, hasName, isEntityFile, isFolder, NO_PLACES, pathIn, pathOf } from './nodes.ts';
import type { EntityFile, Folder, Node } from './nodes.ts';
import { isPortal, resolveInPortal } from './portals.ts';
import { noteMiss, pagesUnderWay } from './read-ahead.ts';

/** A folder that changes all the time still gets an answer; it is just not kept. */
const MOST_ATTEMPTS = 3;
/** Leaves connections for the calls that someone waits for. */
const CHECKS_AT_ONCE = 3;

export function treeFor(mount: Mount, state: { readonly past: Tree | null }): Tree {
  return state.past ?? mount.feed.tree;
}

/** The node that a name stands for; at once where that is known. */
export function childOf(mount: Mount, folder: Folder, name: string): Soon<Node | null> {
  return certainChild(mount, folder, name) ?? resolveChild(mount, folder, name);
}

export function certainChild(mount: Mount, folder: Folder, name: string): Node | undefined {
  const child = folder.state.children.get(name);
  if (child?.binding !== 'certain' || folder.binding !== 'certain') return undefined;
  return hasLapsed(mount, child) ? undefined : child;
}

/** An old name ends with time or by a call here, of which no commit tells; so may a folder that only leads to one. */
function hasLapsed(mount: Mount, node: Node): boolean {
  if (isEntityFile(node)) return node.state.isOldName && mount.names.old.get(pathOf(node)) === undefined;
  if (!isFolder(node) || node.state.found.standing !== 'possible' || node.state.words !== null) return false;
  return mount.loose.stat(pathOf(node)) === undefined && !mount.names.leadsToOld(pathOf(node));
}

/** Finds out whether a doubtful node still has its name. */
export async function confirm(mount: Mount, node: Node): Promise<boolean> {
  if (node.binding !== 'doubtful') return hasName(node);
  if (node.parent !== null) return (await childOf(mount, node.parent, node.name)) === node;
  const tree = mount.feed.tree;
  const found = await rootOf(tree);
  if (tree.config !== mount.feed.tree.config) return confirm(mount, node);
  node.binding = 'certain';
  await refreshFolder(mount, mount.nodes.root, tree, found);
  return true;
}

/** For calls that change a folder. */
export async function confirmed(mount: Mount, folder: Folder): Promise<Folder> {
  if (!(await confirm(mount, folder))) throw new Failure('not-found', `${pathOf(folder)} is gone`);
  return folder;
}

/** What the navigation says a name is, whatever this mount has put in its way. */
export function navigate(mount: Mount, folder: Folder, name: string): Promise<Found | null> {
  return lookupName(treeFor(mount, folder.state), folder.state.found.places, name);
}

async function resolveChild(mount: Mount, folder: Folder, name: string): Promise<Node | null> {
  if (!fitsName(name)) throw new Failure('name-too-long', 'a name may have 255 bytes at most');
  for (let attempt = 1; ; attempt++) {
    if (!(await confirm(mount, folder))) return null;
    if (isPortal(folder)) return resolveInPortal(mount, folder, name);
    await pagesUnderWay(folder, name);
    const early = certainChild(mount, folder, name) ?? localChild(mount, folder, name);
    if (early !== undefined) return early;

    const tree = treeFor(mount, folder.state);
    const { epoch } = folder.state;
    const found = await navigate(mount, folder, name);
    const late = certainChild(mount, folder, name) ?? localChild(mount, folder, name);
    if (late !== undefined || !hasName(folder)) return late ?? null;
    const owner = found?.kind === 'folder' && found.member !== null ? [found.member.entity.uid] : [];
    const isOutdated =
      folder.state.epoch !== epoch || (found?.kind === 'folder' && isBehind(mount, folder, tree, owner));
    if (isOutdated && attempt < MOST_ATTEMPTS) continue;

    const child = bind(mount, folder, name, tree, found);
    if (child !== null && isOutdated) child.binding = 'doubtful';
    if (child !== null && isFolder(child))
      await refreshFolder(mount, child, tree, found?.kind === 'folder' ? found : NO_PLACES);
    if (child !== null && isEntityFile(child) && found?.kind === 'file') await showFound(mount, child, tree, found);
    return child;
  }
}

function isBehind(mount: Mount, folder: Folder, tree: Tree, dependencies: readonly string[]): boolean {
  return folder.state.past === null && mount.feed.hasOutdated(tree, dependencies);
}

/** A loose file, or null for a name that is held back. Neither needs the database. */
function localChild(mount: Mount, folder: Folder, name: string): Node | null | undefined {
  if (folder.state.past !== null) return undefined;
  const known = folder.state.children.get(name);
  if (known?.state.kind === 'new' || known?.state.kind === 'loose') return known;
  const path = pathIn(folder, name);
  const stats = mount.loose.stat(path);
  if (stats !== undefined && !stats.isDirectory()) {
    return mount.nodes.add(folder, name, mount.inodes.ofLoose(stats.ino), { kind: 'loose' });
  }
  return mount.removals.holds(path) ? lose(mount, known) : undefined;
}

function bind(mount: Mount, folder: Folder, name: string, tree: Tree, found: Found | null): Node | null {
  const { past } = folder.state;
  const path = pathIn(folder, name);
  const old = past === null ? mount.names.old.get(path) : undefined;
  if (found?.kind === 'file') {
    if (old !== undefined && old.since <= tree.version) mount.names.old.delete(path);
    return bindFile(mount, folder, name, found);
  }
  const isLoose = past === null && mount.loose.stat(path) !== undefined;
  if (found !== null && found.standing !== 'possible') {
    if (isLoose) mount.loose.adoptFolder(path);
    return bindFolder(mount, folder, name, tree, found);
  }
  if (old !== undefined) {
    const file = fileNode(mount, folder, name, old.address, 0, old.ino);
    file.state.isOldName = true;
    return file;
  }
  if (isLoose) return bindFolder(mount, folder, name, tree, found ?? NO_PLACES);
  if (past !== null || !mount.names.leadsToOld(path)) return lose(mount, folder.state.children.get(name));
  return bindFolder(mount, folder, name, tree, found ?? NO_PLACES);
}

export function bindFile(mount: Mount, folder: Folder, name: string, found: Omit<FoundFile, 'kind'>): EntityFile {
  const { place, entity } = found;
  const ino =
    entity === null ? mount.inodes.ofName(folder, name) : mount.inodes.ofMember(folder, place, 'file', entity.id, name);
  const file = fileNode(mount, folder, name, addressOf(place, entity), entity?.id ?? 0, ino);
  file.state.isOldName = false;
  file.ino = ino;
  if (found.suffixed) folder.state.suffixed.add(file);
  return file;
}

function fileNode(
  mount: Mount,
  folder: Folder,
  name: string,
  address: FileAddress,
  id: number,
  ino: number,
): EntityFile {
  const known = folder.state.children.get(name);
  if (known === undefined || !isEntityFile(known) || !isSameFile(known.state.address, address)) {
    lose(mount, known);
    return mount.nodes.add(folder, name, ino, fileState(address, id, folder.state.past));
  }
  known.binding = 'certain';
  known.state.address = address;
  return known;
}

function bindFolder(mount: Mount, folder: Folder, name: string, tree: Tree, found: FoundFolder): Folder {
  const { member } = found;
  const isOwned = member !== null && found.standing === 'entity';
  const ino = isOwned
    ? mount.inodes.ofMember(folder, member.place, 'folder', member.entity.id, name)
    : mount.inodes.ofName(folder, name);
  let child = folder.state.children.get(name);
  if (child === undefined || !isFolder(child)) {
    lose(mount, child);
    child = mount.nodes.add(folder, name, ino, folderState(found, tree.head.time, folder.state.past));
  }
  child.binding = 'certain';
  child.ino = ino;
  if (member?.suffixed) folder.state.suffixed.add(child);
  return child as Folder;
}

/** Where a folder's places have changed, so may all that is in it; the kernel must know before it walks on. */
export async function refreshFolder(mount: Mount, folder: Folder, tree: Tree, found: FoundFolder): Promise<void> {
  const { state } = folder;
  const before = state.signature;
  state.found = found;
  state.signature = signatureOf(tree, found.places);
  if (state.past !== null) return;
  mount.nodes.dependents.folders.set(folder);
  mount.notices.skipped(found.skipped);
  if (before === '' || before === state.signature) return;
  doubtAll(mount, folder, true);
  await mount.kernel.inodesDropped();
}

/** The lookup has fetched the entity, so a file that is new to the kernel is rendered from it at once. */
async function showFound(mount: Mount, file: EntityFile, tree: Tree, { place, entity }: FoundFile): Promise<void> {
  if (file.state.isFresh || entity === null || file.lookups > 0) return;
  noteMiss(mount, file);
  const [data] = await loadFiles(tree, place, [entity]);
  if (data !== undefined) show(mount, file, mount.renderings.make(tree, file.state.address, data, true));
}

/** The name is no longer this node's. */
export function lose(mount: Mount, node: Node | undefined): null {
  if (node === undefined || !hasName(node)) return null;
  tellDeleted(mount, node);
  mount.nodes.detach(node, 'lost');
  return null;
}

/** From the inside out, since the kernel tells a folder's watchers of its end only when it is empty. */
function tellDeleted(mount: Mount, node: Node): void {
  if (isFolder(node)) for (const child of node.state.children.values()) tellDeleted(mount, child);
  leaveRendering(mount, node);
  mount.kernel.dropName(node, true);
}

/** The node at a path from the root. */
export async function nodeAt(mount: Mount, path: string): Promise<Node | null> {
  let node: Node | null = mount.nodes.root;
  for (const name of path.split('/').filter((part) => part !== '')) {
    node = node !== null && isFolder(node) ? await childOf(mount, node, name) : null;
  }
  return node;
}

/** Checks the folders that changes have put in doubt, and then those that this puts in doubt. */
export async function confirmFolders(mount: Mount): Promise<void> {
  const queue = mount.doubtfulFolders.values();
  async function work(): Promise<void> {
    for (const folder of queue) {
      await confirm(mount, folder);
      // A change that came meanwhile has put it in doubt again, and its own check will follow.
      if (folder.binding !== 'doubtful') mount.doubtfulFolders.delete(folder);
    }
  }
  await Promise.all(Array.from({ length: Math.min(CHECKS_AT_ONCE, mount.doubtfulFolders.size) }, work));
}
