/** Gives a name the node for what the navigation and the local names say that it is. */
import type { Attached } from '../../model/attachment.ts';
import { addressOf, type FileAddress, isSameFile } from '../../navigation/files/files.ts';
import type { Found, FoundFile, FoundFolder } from '../../navigation/paths/lookup.ts';
import type { Tree } from '../../navigation/tree.ts';
import { bindAttachment } from '../attachments/names.ts';
import {
  type EntityFile,
  fileState,
  type Folder,
  folderState,
  isEntityFile,
  isFolder,
  NO_PLACES,
  type Node,
  pathIn,
} from '../node.ts';
import type { NodeCache } from './node-cache.ts';
import { lose } from './changes/staleness.ts';

export function bind(
  cache: NodeCache,
  folder: Folder,
  name: string,
  tree: Tree,
  found: Found | null,
  attached?: Attached,
): Node | null {
  const { past } = folder.state;
  const path = pathIn(folder, name);
  const old = past === null ? cache.names.useOld(path) : undefined;
  if (found?.kind === 'file') {
    if (old !== undefined) cache.names.send(path, { kind: 'found', version: tree.version });
    return bindFile(cache, folder, name, found);
  }
  const isLoose = past === null && cache.loose.stat(path) !== undefined;
  if (found !== null && found.standing !== 'possible') {
    if (isLoose) cache.loose.adoptFolder(path);
    return bindFolder(cache, folder, name, tree, found);
  }
  if (old !== undefined) {
    const file = fileNode(cache, folder, name, old.address, 0, old.fileNumber);
    file.state.isOldName = true;
    return file;
  }
  if (isLoose || attached?.kind === 'folder') return bindFolder(cache, folder, name, tree, found ?? NO_PLACES);
  if (attached !== undefined) return bindAttachment(cache, folder, name, attached);
  if (past !== null || !cache.names.leadsToOld(path)) return lose(cache, folder.state.children.get(name));
  return bindFolder(cache, folder, name, tree, found ?? NO_PLACES);
}

export function bindFile(cache: NodeCache, folder: Folder, name: string, found: Omit<FoundFile, 'kind'>): EntityFile {
  const { place, entity } = found;
  const ino =
    entity === null ? cache.inodes.ofName(folder, name) : cache.inodes.ofMember(folder, place, 'file', entity.id, name);
  const file = fileNode(cache, folder, name, addressOf(place, entity), entity?.id ?? 0, ino);
  file.state.isOldName = false;
  file.ino = ino;
  if (found.suffixed) folder.state.suffixed.add(file);
  return file;
}

function fileNode(
  cache: NodeCache,
  folder: Folder,
  name: string,
  address: FileAddress,
  id: number,
  ino: number,
): EntityFile {
  const known = folder.state.children.get(name);
  if (known === undefined || !isEntityFile(known) || !isSameFile(known.state.address, address)) {
    lose(cache, known);
    return cache.nodes.add(folder, name, ino, fileState(address, id, folder.state.past));
  }
  known.binding = 'certain';
  known.state.address = address;
  return known;
}

function bindFolder(cache: NodeCache, folder: Folder, name: string, tree: Tree, found: FoundFolder): Folder {
  const { member } = found;
  const isOwned = member !== null && found.standing === 'entity';
  const ino = isOwned
    ? cache.inodes.ofMember(folder, member.place, 'folder', member.entity.id, name)
    : cache.inodes.ofName(folder, name);
  let child = folder.state.children.get(name);
  if (child === undefined || !isFolder(child)) {
    lose(cache, child);
    child = cache.nodes.add(folder, name, ino, folderState(found, tree.head.time, folder.state.past));
  }
  child.binding = 'certain';
  child.ino = ino;
  if (member?.suffixed) folder.state.suffixed.add(child);
  return child as Folder;
}
