/** The calls that change a folder. The editing layer says what each means; here are the kernel's checks and nodes. */
import { constants } from 'node:fs';
import { Failure } from '../model/failure.ts';
import { type Entry, type Opened, UNKNOWN_CALLER } from './filesystem.ts';
import { leaveToSymlink } from './symlinks/stand-ins.ts';
import { isLinked } from './symlinks/targets.ts';
import { fileState, type Folder, isEntityFile, isFolder, type Node, pathIn, pathOf } from './node.ts';
import { certainChild, childOf, confirm } from './nodes/resolve.ts';
import { noteOwnChange } from './nodes/changes/staleness.ts';
import { attributesOf, entryOf } from './open/attributes.ts';
import { mustBeWritable, type OpenFiles } from './open/open-files.ts';
import { open, openLoose } from './open/opening.ts';
import { NameInFolder, ShownNode } from './open/shown-node.ts';
import { openWriter } from './open/writing.ts';

const { O_EXCL, O_TRUNC } = constants;

export interface NamedIn {
  readonly folder: Folder;
  readonly name: string;
}

async function mustBeChangeable(files: OpenFiles, folder: Folder): Promise<void> {
  mustBeWritable(files, folder);
  if (!(await confirm(files, folder))) throw new Failure('not-found', `${pathOf(folder)} is gone`);
}

async function existing(files: OpenFiles, { folder, name }: NamedIn): Promise<Node> {
  await mustBeChangeable(files, folder);
  const node = await childOf(files, folder, name);
  if (node === null) throw new Failure('not-found', `${pathIn(folder, name)} is not there`);
  return node;
}

/** The kernel has just looked the name up and found nothing. */
export async function create(
  files: OpenFiles,
  at: NamedIn,
  flags: number,
  mode: number,
  caller: number,
): Promise<Entry & Opened> {
  const { nodes, inodes, loose } = files;
  const { folder, name } = at;
  await mustBeChangeable(files, folder);
  const [path, opener] = [pathIn(folder, name), files.processes.of(caller)];
  const creation = await files.editing.createFile(
    new NameInFolder(files, folder, name),
    opener,
    (flags & O_EXCL) !== 0,
  );
  const entered = (node: Node, opened: Opened): Entry & Opened => {
    noteOwnChange(folder);
    return {
      ...entryOf(files, node, attributesOf(files, node, null, files.handles.get(opened.handle), caller)),
      ...opened,
    };
  };

  if (creation.kind === 'existing') {
    const node = await existing(files, at);
    return entered(node, await open(files, node, flags | O_TRUNC, caller));
  }
  const arrived = certainChild(files, folder, name);
  if (arrived !== undefined) {
    if ((flags & O_EXCL) !== 0) throw new Failure('exists', `${path} exists`);
    return entered(arrived, await open(files, arrived, flags, UNKNOWN_CALLER));
  }
  if (creation.kind === 'loose') {
    const descriptor = loose.create(path, mode);
    const node = nodes.add(folder, name, inodes.ofLoose(loose.stat(path)?.ino ?? 0), { kind: 'loose' });
    return entered(node, openLoose(files, node, descriptor, flags, opener));
  }
  let node: Node;
  if (creation.kind === 'replacement') {
    const { address, entityId, isOldName } = creation.file;
    node = nodes.add(folder, name, creation.fileNumber, { ...fileState(address, entityId, null), isOldName });
    node.binding = 'unverified';
  } else {
    node = nodes.add(folder, name, inodes.fresh(), { kind: 'new' });
  }
  return entered(node, openWriter(files, node, { bytes: Buffer.alloc(0), start: null, flags, opener }));
}

export async function mkdir(files: OpenFiles, { folder, name }: NamedIn, mode: number, caller: number): Promise<void> {
  await mustBeChangeable(files, folder);
  noteOwnChange(folder);
  await files.editing.makeFolder(new NameInFolder(files, folder, name), mode, files.processes.of(caller));
  noteOwnChange(folder);
}

export async function symlink(files: OpenFiles, { folder, name }: NamedIn, target: string): Promise<void> {
  await mustBeChangeable(files, folder);
  await files.editing.makeLink(pathIn(folder, name), target);
  noteOwnChange(folder);
}

export async function remove(files: OpenFiles, at: NamedIn, kind: 'file' | 'folder', caller: number): Promise<void> {
  const node = await existing(files, at);
  mustBeOfKind(node, kind === 'folder');
  // A listing leaves a pending removal out as it goes, so the rest of an `rm *` need not fetch the folder again.
  const keepsListing = isEntityFile(node) && !node.state.isOldName;
  await files.editing.remove(new ShownNode(files, node), files.processes.of(caller));
  files.handles.emptiedNotes.end(node.ino);
  noteOwnChange(at.folder, keepsListing);
}

export async function rename(
  files: OpenFiles,
  from: NamedIn,
  to: NamedIn,
  replace: boolean,
  caller: number,
): Promise<void> {
  mustBeWritable(files, to.folder);
  const source = await existing(files, from);
  await mustBeChangeable(files, to.folder);
  const holder = await childOf(files, to.folder, to.name);
  if (holder === source) return;
  if (holder !== null && !replace) throw new Failure('exists', `${to.name} exists`);
  if (holder !== null) mustBeOfKind(holder, isFolder(source));
  const wasPlainFile = isEntityFile(source) && !isLinked(source);
  const replaced = holder?.ino;
  await files.editing.rename({
    source: new ShownNode(files, source),
    to: new NameInFolder(files, to.folder, to.name, source.ino),
    holder: holder && new ShownNode(files, holder),
    by: files.processes.of(caller),
    carry: () => takeName(files, source, from, to),
  });
  if (wasPlainFile && isEntityFile(source) && isLinked(source)) leaveToSymlink(files, source);
  if (replaced !== undefined) files.handles.emptiedNotes.end(replaced);
  noteOwnChange(from.folder);
  noteOwnChange(to.folder);
}

function mustBeOfKind(node: Node, wantsFolder: boolean): void {
  if (isFolder(node) && !wantsFolder) throw new Failure('is-folder', `${node.name} is a folder`);
  if (!isFolder(node) && wantsFolder) throw new Failure('not-folder', `${node.name} is not a folder`);
}

/** The kernel carries the source's node to the new name, and drops the one that was there. */
function takeName({ nodes, inodes }: OpenFiles, node: Node, from: NamedIn, { folder, name }: NamedIn): void {
  const holder = folder.state.children.get(name);
  // Whoever still writes to an entity's file that was replaced saves to that entity, and is merged.
  if (holder !== undefined && holder !== node) nodes.detach(holder, isEntityFile(holder) ? 'lost' : 'removed');
  if (isFolder(node) && node.state.found.standing !== 'entity')
    inodes.carryName(node.ino, from.folder, from.name, folder, name);
  nodes.attach(node, folder, name);
}
