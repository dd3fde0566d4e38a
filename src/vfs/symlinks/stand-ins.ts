/**
 * Shows the kernel a symlink in place of a linked file. An inode cannot change its type, so the symlink is a node of its
 * own with no name, and the kernel asks for it at every use. Calls by name, such as `rename`, meet the file itself.
 */
import { linkText } from '../../navigation/symlinks/targets.ts';
import { type EntityFile, type LinkState, type Node, pathOf } from '../node.ts';
import { type NodeCache, treeFor } from '../nodes/node-cache.ts';
import { noteMiss, noteUse } from '../nodes/ahead/read-ahead.ts';
import { isLocated, locateAll } from './targets.ts';

/** Null where the file is to be shown itself. */
export async function symlinkFor(cache: NodeCache, file: EntityFile): Promise<Node<LinkState> | null> {
  if (cache.servesClients) return null;
  // A driver that goes by paths has one inode for a name, and its writer would lose it.
  if (!cache.kernel.isOn && file.handles.length > 0) return null;
  const { state } = file;
  if (!isLocated(cache, file)) await locate(cache, file);
  noteUse(cache, file);
  const [from, to] = [pathInTree(file), state.located?.path];
  if (to === undefined || to === from || state.located?.owner !== state.address.owner) return null;
  const target = linkText(from, to);
  const known = state.symlink;
  if (known && known.lookups > 0 && known.state.target === target && known.ino === file.ino) return known;
  state.symlink = cache.nodes.make(file.parent, file.name, file.ino, { kind: 'link', target, linked: { file, to } });
  return state.symlink;
}

async function locate(cache: NodeCache, file: EntityFile): Promise<void> {
  const { state } = file;
  noteMiss(cache, file);
  await Promise.all(file.parent?.state.readAhead?.underWay ?? []);
  if (isLocated(cache, file)) return;
  const [tree, { owner }] = [treeFor(cache, state), state.address];
  const entity = (await tree.snapshot.get([owner])).get(owner);
  state.located = undefined;
  if (entity !== undefined) await locateAll(tree, new Map([[file, entity]]));
}

/** Below `.binder/history`, from the root of that version. */
function pathInTree(file: EntityFile): string {
  const path = pathOf(file);
  return path.startsWith('.binder/history/') ? path.split('/').slice(3).join('/') : path;
}

/** A file that the kernel knows as one was renamed to the name of a link. Its next lookup is to find that. */
export function leaveToSymlink(cache: NodeCache, file: EntityFile): void {
  cache.kernel.dropName(file);
  cache.kernel.dropInode(file);
  cache.nodes.detach(file, 'lost');
}
