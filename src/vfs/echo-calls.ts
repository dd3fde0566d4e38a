import { Failure } from '../model/failure.ts';
import { attributesOf, lookup } from './attributes.ts';
import type { Attributes, Entry, Opened, Soon } from './filesystem.ts';
import type { Mount } from './mount.ts';
import { folderState, hasName, NO_PLACES, pathIn } from './nodes.ts';
import type { Folder, Node } from './nodes.ts';

/** The answers to the echo process: just what makes its call succeed, with no query, render or change. */
export function echoLookup(mount: Mount, folder: Folder, name: string): Soon<Entry | null> {
  if (name === mount.echo.token) return standIn(mount, folder, name, 'file');
  const replay = mount.echo.expected(pathIn(folder, name));
  const known = folder.state.children.get(name);
  if (replay === undefined || (replay.kind === 'folder' && replay.event === 'modified'))
    return folderOnly(mount, folder, name);
  if (replay.event === 'created') return null;
  return replay.event === 'deleted' || known === undefined
    ? standIn(mount, folder, name, replay.kind)
    : unkept(mount, known);
}

/** A symlink that has taken a folder's name would lead the calls out of the mount. */
function folderOnly(mount: Mount, folder: Folder, name: string): Soon<Entry | null> {
  if (mount.loose.stat(pathIn(folder, name))?.isDirectory() === false)
    throw new Failure('not-folder', `${name} is no longer a folder`);
  return lookup(mount, folder, name, 0);
}

export function echoAttributes(mount: Mount, node: Node): Attributes {
  if (hasName(node)) mount.kernel.disturb(node, mount.echo.errand);
  return attributesOf(mount, node, null, undefined, 0);
}

export function echoOpen(mount: Mount, node: Node): Opened {
  if (hasName(node)) mount.kernel.disturb(node, mount.echo.errand);
  return { handle: mount.handles.add({ kind: 'echo', node, opener: null }), cache: 'bypass', needsFlush: false };
}

export function echoCreate(mount: Mount, folder: Folder, name: string): Entry & Opened {
  const entry = standIn(mount, folder, name, 'file');
  return { ...entry, ...echoOpen(mount, mount.nodes.get(entry.node)) };
}

export async function echoMkdir(mount: Mount, folder: Folder, name: string): Promise<Entry> {
  const entry = await lookup(mount, folder, name, 0);
  if (entry === null) throw new Failure('not-found', `${name} is gone again`);
  return entry;
}

/** The kernel would take a node that has the name again for dead. */
export function echoRemove(folder: Folder, name: string): void {
  if (folder.state.children.get(name)?.binding === 'certain') throw new Failure('not-permitted', `${name} is back`);
}

/** A node with no name of its own. The kernel does not keep it, so no other process ever meets it. */
function standIn(mount: Mount, folder: Folder, name: string, kind: 'file' | 'folder'): Entry {
  const state = kind === 'folder' ? folderState(NO_PLACES, Date.now(), null) : ({ kind: 'new' } as const);
  return unkept(mount, mount.nodes.make(folder, name, mount.inodes.fresh(), state));
}

function unkept(mount: Mount, node: Node): Entry {
  mount.nodes.retain(node);
  return { node: node.id, attributes: { ...echoAttributes(mount, node), ttl: 0 }, ttl: 0 };
}
