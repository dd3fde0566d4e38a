import { constants } from 'node:fs';
import { Failure } from '../model/failure.ts';
import { fitsIn } from '../navigation/paths/fit.ts';
import { attributesOf, entryOf } from './attributes.ts';
import { commitCreation, readNewFile } from './create.ts';
import { UNKNOWN_CALLER } from './filesystem.ts';
import type { Entry, Opened } from './filesystem.ts';
import { isEmpty } from './listing.ts';
import type { Mount } from './mount.ts';
import { noteMade, takeFreeChild } from './new-folders.ts';
import { noteNewFolder } from './newborn.ts';
import { fileState, isEntityFile, isFolder, pathIn, pathOf } from './nodes.ts';
import type { Folder, Node } from './nodes.ts';
import { open, openLoose } from './opening.ts';
import { publish } from './publish.ts';
import { removalOf } from './removals.ts';
import type { Held } from './removals.ts';
import { certainChild, childOf, confirmed } from './resolve.ts';
import { mustBeWritable, openWriter } from './writing.ts';

const EMPTY = Buffer.alloc(0);

/** The kernel knows of a change that came through it, and drops its listing itself. */
export function noteOwnChange(folder: Folder): void {
  folder.state.epoch++;
  folder.state.mtime = Math.max(folder.state.mtime + 1, Date.now());
}

async function changeable(mount: Mount, folder: Folder): Promise<void> {
  mustBeWritable(mount, folder);
  await confirmed(mount, folder);
}

/** The kernel has just looked the name up and found nothing. */
export async function create(
  mount: Mount,
  folder: Folder,
  name: string,
  flags: number,
  mode: number,
  caller: number,
): Promise<Entry & Opened> {
  await changeable(mount, folder);
  const path = pathIn(folder, name);
  const opener = mount.processes.of(caller);
  const held = await mount.removals.cancel(path, 'file');
  const entered = (node: Node, opened: Opened): Entry & Opened => {
    noteOwnChange(folder);
    return {
      ...entryOf(mount, node, attributesOf(mount, node, null, mount.handles.get(opened.handle), caller)),
      ...opened,
    };
  };

  const free = await takeFreeChild(mount, folder, name, caller);
  if (free !== null) return entered(free, await open(mount, free, flags | constants.O_TRUNC, caller));
  const arrived = certainChild(mount, folder, name);
  if (arrived !== undefined) {
    if ((flags & constants.O_EXCL) !== 0) throw new Failure('exists', `${path} exists`);
    return entered(arrived, await open(mount, arrived, flags, 0));
  }
  if (!held?.file && fitsIn(folder.state.found.places, name, 'file').length === 0) {
    const descriptor = mount.loose.create(path, mode);
    const node = mount.nodes.add(folder, name, mount.inodes.ofLoose(mount.loose.stat(path)?.ino ?? 0), {
      kind: 'loose',
    });
    return entered(node, openLoose(mount, node, descriptor, flags, opener));
  }
  const node = held?.file
    ? reinstate(mount, held, held.file)
    : mount.nodes.add(folder, name, mount.inodes.fresh(), { kind: 'new' });
  if (node.state.kind === 'new') mount.names.beingWritten.add(node);
  return entered(node, openWriter(mount, node, { bytes: EMPTY, start: null, flags, opener }));
}

/** A file that replaces one that was just removed is that same file, written anew. */
function reinstate(mount: Mount, { folder, name, ino }: Held, file: NonNullable<Held['file']>): Node {
  const node = mount.nodes.add(folder, name, ino, {
    ...fileState(file.address, file.entityId, null),
    isOldName: file.isOldName,
  });
  node.binding = 'doubtful';
  return node;
}

export async function mkdir(
  mount: Mount,
  folder: Folder,
  name: string,
  mode: number,
  caller = UNKNOWN_CALLER,
): Promise<void> {
  await changeable(mount, folder);
  const path = pathIn(folder, name);
  const held = await mount.removals.cancel(path, 'folder');
  noteOwnChange(folder);
  const maker = mount.processes.of(caller);
  const free = await takeFreeChild(mount, folder, name, caller);
  const above = mount.names.newFolders.get(pathOf(folder));
  if (free !== null && isFolder(free)) return noteMade(mount, free, maker, above?.created ?? null);
  if (held?.kind === 'folder' && (await childOf(mount, folder, name)) !== null) return;
  const fits = fitsIn(folder.state.found.places, name, 'folder');
  if (fits.length === 0) {
    mount.loose.makeFolder(path, mode);
    const inner = above && (await childOf(mount, folder, name));
    if (inner && isFolder(inner)) noteMade(mount, inner, maker, above.created);
    return;
  }

  await explained(mount, path, async () => {
    const isBack = await mount.revivals.reviveFolder(path, fits);
    const creation = isBack ? null : await commitCreation(mount, readNewFile(mount.feed.tree, fits, EMPTY));
    if (creation !== null) await publish(mount, creation.advance, [path]);
    const made = await childOf(mount, folder, name);
    // A name that the entity's values do not give back, such as one with a colon, still has to answer this call.
    if (made === null) mount.names.keepOldFolder(path);
    if (made === null || !isFolder(made)) return;
    noteMade(mount, made, maker, creation && { uid: creation.uid, fits });
    if (creation !== null) noteNewFolder(mount, made, creation.advance);
  });
}

/** A refusal that leaves no text behind has no file to tell its cause in; `status` tells it. */
export async function explained<T>(mount: Mount, path: string, work: () => Promise<T>): Promise<T> {
  try {
    const result = await work();
    mount.notices.warn(path, []);
    return result;
  } catch (error) {
    const isRefusal = error instanceof Failure && ['invalid', 'conflict', 'not-permitted'].includes(error.kind);
    if (isRefusal) mount.notices.warn(path, [`refused: ${error.describe()}. ${error.remedy}`]);
    throw error;
  }
}

export async function symlink(mount: Mount, folder: Folder, name: string, target: string): Promise<void> {
  await changeable(mount, folder);
  await mount.removals.cancel(pathIn(folder, name), 'link');
  mount.loose.symlink(pathIn(folder, name), target);
  noteOwnChange(folder);
}

export async function existing(mount: Mount, folder: Folder, name: string): Promise<Node> {
  await changeable(mount, folder);
  const node = await childOf(mount, folder, name);
  if (node === null) throw new Failure('not-found', `${pathIn(folder, name)} is not there`);
  return node;
}

export async function unlink(mount: Mount, folder: Folder, name: string, caller: number): Promise<void> {
  const node = await existing(mount, folder, name);
  if (isFolder(node)) throw new Failure('is-folder', `${name} is a folder`);
  const by = mount.processes.of(caller);
  const path = pathOf(node);
  if (isEntityFile(node) && !node.state.isOldName) {
    mount.removals.hold(removalOf(mount, node, by));
    folder.state.mtime = Math.max(folder.state.mtime + 1, Date.now());
  } else {
    if (isEntityFile(node)) mount.bases.noteVacated(path, by, null);
    if (isEntityFile(node)) mount.names.vacated.set(path, node.state.address.owner);
    if (node.state.kind === 'loose') mount.loose.remove(path);
    noteOwnChange(folder);
  }
  giveUpName(mount, node);
}

export function giveUpName(mount: Mount, node: Node): void {
  mount.names.giveUp(pathOf(node));
  mount.names.beingWritten.delete(node);
  mount.copies.drop(node);
  mount.nodes.detach(node, 'removed');
}

export async function rmdir(mount: Mount, folder: Folder, name: string, caller: number): Promise<void> {
  const node = await existing(mount, folder, name);
  if (!isFolder(node)) throw new Failure('not-folder', `${name} is not a folder`);
  if (!(await isEmpty(mount, node))) throw new Failure('not-empty', `${name} is not empty`);
  mount.loose.remove(pathOf(node));
  if (node.state.found.standing !== 'possible') mount.removals.hold(removalOf(mount, node, mount.processes.of(caller)));
  noteOwnChange(folder);
  giveUpName(mount, node);
}
