/** Marks what a change may have outdated, and makes the kernel ask again. Nothing here queries or renders. */
import { type EntityFile, type Folder, hasName, isEntityFile, isFolder, type Node, pathOf } from '../../node.ts';
import type { NodeCache } from '../node-cache.ts';

export function markUnverified(cache: NodeCache, node: Node): void {
  if (node.parent !== null) node.parent.state.epoch++;
  if (node.binding !== 'certain' || !(isFolder(node) || isEntityFile(node))) return;
  node.binding = 'unverified';
  cache.kernel.dropInode(node);
  if (isFolder(node)) cache.nodes.unverifiedFolders.add(node);
  // Its attributes must go on being answered for its readers, so only a new lookup can find that the name is gone.
  else if (hasCachedReaders(cache, node)) cache.kernel.dropName(node);
}

export function markAllUnverified(cache: NodeCache, folder: Folder, contentsToo: boolean): void {
  touchFolder(cache, folder);
  for (const child of folder.state.children.values()) {
    markUnverified(cache, child);
    if (contentsToo && isEntityFile(child)) outdate(cache, child);
  }
}

/** The folder's listing has changed. The kernel also drops a cached listing when it sees a new mtime. */
export function touchFolder(cache: NodeCache, folder: Folder): void {
  noteOwnChange(folder);
  cache.kernel.dropInode(folder);
}

/** The file's bytes may have changed. */
export function outdate(cache: NodeCache, file: EntityFile): void {
  if (!hasName(file) || !file.state.isFresh) return;
  cache.nodes.dependents.remove(file);
  file.state.isFresh = false;
  if (hasCachedReaders(cache, file)) return supersede(cache, file);
  cache.kernel.dropInode(file);
}

/** The page cache belongs to the node, so its bytes must not change under those who read through it. */
export function hasCachedReaders(cache: NodeCache, node: Node): boolean {
  if (!cache.seesOpens) return node.lookups > 0;
  return node.handles.some((handle) => handle.kind === 'reader' && handle.isCached);
}

/** Leaves the node to its readers. The name gets a new one, as after an atomic replace. */
export function supersede(cache: NodeCache, file: EntityFile): void {
  leaveRendering(cache, file);
  cache.kernel.dropName(file, true);
  cache.nodes.detach(file, 'lost');
}

/** The kernel knows of a change that came through it, and drops its listing itself. */
export function noteOwnChange(folder: Folder, keepsListing = false): void {
  if (!keepsListing) folder.state.epoch++;
  folder.state.mtime = Math.max(folder.state.mtime + 1, Date.now());
}

/** The name is no longer this node's. */
export function lose(cache: NodeCache, node: Node | undefined): null {
  if (node === undefined || !hasName(node)) return null;
  tellDeleted(cache, node);
  cache.nodes.detach(node, 'lost');
  return null;
}

/** From the inside out, since the kernel tells a folder's watchers of its end only when it is empty. */
function tellDeleted(cache: NodeCache, node: Node): void {
  if (isFolder(node)) for (const child of node.state.children.values()) tellDeleted(cache, child);
  leaveRendering(cache, node);
  cache.kernel.dropName(node, true);
}

/** To those who compare times, the next node at this path is the same file. */
function leaveRendering(cache: NodeCache, node: Node): void {
  if (isEntityFile(node) && node.state.rendering) cache.nodes.formerRenderings.set(pathOf(node), node.state.rendering);
}
