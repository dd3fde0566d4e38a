import { closeSync, constants } from 'node:fs';
import { Failure } from '../model/failure.ts';
import { MAX_FILE_BYTES } from '../model/limits.ts';
import { isSameFile } from '../navigation/files/files.ts';
import { fitsIn } from '../navigation/paths/fit.ts';
import { renderingOf } from './contents.ts';
import { existing, explained, giveUpName, noteOwnChange } from './entries.ts';
import { writersOf } from './handles.ts';
import { touchFolder } from './invalidation.ts';
import type { Mount } from './mount.ts';
import { moveFile, moveFolder } from './move.ts';
import { fileState, isEntityFile, isFolder, pathIn, pathOf } from './nodes.ts';
import type { EntityFile, Folder, Node } from './nodes.ts';
import type { Process } from './processes.ts';
import { besideName } from './rejections.ts';
import { removalOf } from './removals.ts';
import type { Rendering } from '../repository/read/renderings.ts';
import { childOf, confirmed } from './resolve.ts';
import { isInTrash } from './revivals.ts';
import { saveText, showSaved, targetOf } from './save.ts';
import type { Target, Text } from './save.ts';
import { tooLarge } from './write-buffer.ts';
import { makeWriter, mustBeWritable } from './writing.ts';

export interface Destination {
  readonly folder: Folder;
  readonly name: string;
  /** What has the name now. */
  readonly holder: Node | null;
  readonly by: Process | null;
}

/** Longer than the slowest save takes to fail. */
const ROLLBACK_MS = 60_000;

/** What a rename means follows from the states of its two names alone: no rule here names a tool. */
export async function rename(
  mount: Mount,
  from: Pick<Target, 'folder' | 'name'>,
  to: Omit<Destination, 'holder'>,
  replace: boolean,
): Promise<void> {
  mustBeWritable(mount, to.folder);
  const source = await existing(mount, from.folder, from.name);
  const holder = await childOf(mount, await confirmed(mount, to.folder), to.name);
  if (holder === source) return;
  if (holder !== null && !replace) throw new Failure('exists', `${to.name} exists`);
  if (holder !== null && isFolder(holder) !== isFolder(source)) {
    throw new Failure(isFolder(holder) ? 'is-folder' : 'not-folder', `${to.name} is of another kind`);
  }
  const destination = { ...to, holder };
  if (isFolder(source)) await explained(mount, pathOf(source), () => moveFolder(mount, source, destination));
  else if (isEntityFile(source)) await renameEntityFile(mount, source, destination);
  else await renameLoose(mount, asLoose(mount, source), destination);
  noteOwnChange(from.folder);
  noteOwnChange(to.folder);
}

/** A new file that is renamed before it is closed has not been saved, so it is as good as a loose one. */
function asLoose(mount: Mount, node: Node): Node {
  if (node.state.kind !== 'new') return node;
  mount.loose.write(pathOf(node), writersOf(node)[0]?.buffer.bytes() ?? Buffer.alloc(0));
  mount.names.beingWritten.delete(node);
  return mount.nodes.become(node, { kind: 'loose' });
}

async function renameLoose(mount: Mount, node: Node, to: Destination): Promise<void> {
  const from = pathOf(node);
  const stats = mount.loose.stat(from);
  if (stats === undefined) throw new Failure('not-found', `${from} is not there`);
  const origin = rolledBack(mount, node, to);
  const target = await fileTarget(mount, node, to);
  if (!stats.isFile() && target.file !== null)
    throw new Failure('not-permitted', 'a link cannot replace an entity’s file');
  const fits = stats.isFile() && fitsIn(to.folder.state.found.places, to.name, 'file').length > 0;
  if (target.file === null && !fits) return moveLoose(mount, node, to);
  if (stats.size > MAX_FILE_BYTES) {
    const bytes = mount.loose.readPart(from, 0, MAX_FILE_BYTES);
    throw await mount.rejections.keep(
      target,
      { bytes, writer: to.by, start: null, isStartCertain: false },
      tooLarge(),
      undefined,
    );
  }

  const bytes = mount.loose.read(from);
  const isRetry = node.parent === to.folder && node.name === besideName(to.name, '.rejected');
  const isBackup = origin?.address.owner === target.file?.address.owner && origin !== undefined;
  // An editor that puts its backup back has changed nothing, whatever others have changed meanwhile.
  const start = isBackup && bytes.equals(await mount.renderings.bytesOf(origin)) ? origin : null;
  const text = {
    bytes,
    writer: to.by,
    start,
    isStartCertain: start !== null,
    ...(isRetry && (await retryOf(mount, target))),
  };
  if (node.state.kind === 'loose' && node.state.isTimed)
    mount.setTimes.set(pathIn(to.folder, to.name), stats.mtimeMs, bytes);
  if (!(await saveOver(mount, node, target, to, text))) {
    moveLoose(mount, node, to);
    mount.copies.hold(node);
  } else if (isRetry) {
    mount.rejections.clear(target);
  }
}

/**
 * The version that a backup holds, if its maker puts it back after a save that came to nothing. Moving a backup over
 * its file at any other time is meant to restore it.
 */
function rolledBack(mount: Mount, { state }: Node, { folder, name, by }: Destination): Rendering | undefined {
  const backup = state.kind === 'loose' ? state.backup : undefined;
  if (backup === undefined || backup.by !== by || Date.now() - backup.time > ROLLBACK_MS) return undefined;
  const path = pathIn(folder, name);
  return mount.rejections.has(path) || mount.removals.holds(path) ? backup.origin : undefined;
}

/** A rejected text whose entity has been deleted since is a new file. */
async function retryOf(mount: Mount, target: Target): Promise<Partial<Text>> {
  const retry = mount.rejections.retryOf(target);
  const address = retry?.start?.address;
  const tree = await mount.feed.catchUp().catch(() => null);
  const isGone = address && tree && (await mount.renderings.load(tree, address)) === null;
  return isGone ? { writer: null } : (retry ?? {});
}

/** The entity's file that has a name, or had it until a removal that this rename now cancels. */
async function fileTarget(mount: Mount, node: Node, { folder, name, holder }: Destination): Promise<Target> {
  const isLink = node.state.kind === 'loose' && mount.loose.stat(pathOf(node))?.isSymbolicLink();
  const held = await mount.removals.cancel(pathIn(folder, name), isLink ? 'link' : 'file');
  if (held !== undefined) touchFolder(mount, folder);
  if (holder !== null && isEntityFile(holder)) return targetOf(holder);
  return held?.file ? held : { folder, name, file: null, ino: node.ino };
}

/** Saves a text to a name, and carries its node there. False where the text is a copy that has to wait. */
async function saveOver(mount: Mount, node: Node, target: Target, to: Destination, text: Text): Promise<boolean> {
  const from = pathOf(node);
  // Emptying a file is not a save.
  const isEmptying = text.bytes.length === 0 && target.file !== null;
  const saved = isEmptying ? null : await saveText(mount, target, text);
  if (saved === 'copy') return false;

  if (node.state.kind === 'loose') mount.loose.remove(from);
  if (to.holder?.state.kind === 'loose') mount.loose.remove(pathOf(to.holder));
  mount.names.giveUp(from);
  mount.copies.drop(node);
  takeName(mount, node, to);
  for (const handle of node.handles) {
    if (handle.kind !== 'loose' || !handle.writes) continue;
    const flags = handle.appends ? constants.O_APPEND : 0;
    mount.handles.replace(
      handle,
      makeWriter(mount, node, { bytes: text.bytes, start: saved?.base ?? null, flags, opener: handle.opener }),
    );
    closeSync(handle.descriptor);
  }
  for (const writer of writersOf(node))
    if (writer.buffer.bytes().equals(text.bytes)) writer.progress = { state: 'saved' };

  mount.nodes.become(node, { kind: 'new' });
  if (saved !== null) {
    await showSaved(mount, node, target, saved, [from, pathOf(node)]);
  } else if (target.file !== null) {
    Object.assign(mount.nodes.become(node, fileState(target.file.address, target.file.entityId, null)), {
      ino: target.ino,
    });
    mount.kernel.dropInode(node);
  }
  return true;
}

function moveLoose(mount: Mount, node: Node, to: Destination): void {
  mount.loose.rename(pathOf(node), pathIn(to.folder, to.name));
  mount.copies.drop(node);
  takeName(mount, node, to);
}

/** The kernel carries the source's node to the new name, and drops the one that was there. */
export function takeName(mount: Mount, node: Node, { folder, name }: Destination): void {
  const holder = folder.state.children.get(name);
  if (holder !== undefined && holder !== node) {
    mount.names.beingWritten.delete(holder);
    mount.copies.drop(holder);
    // Whoever still writes to an entity's file that was replaced saves to that entity, and is merged.
    mount.nodes.detach(holder, isEntityFile(holder) ? 'lost' : 'removed');
  }
  mount.nodes.attach(node, folder, name);
}

async function renameEntityFile(mount: Mount, file: EntityFile, to: Destination): Promise<void> {
  const from = pathOf(file);
  const { holder } = to;
  const { address } = file.state;
  const other = holder !== null && isEntityFile(holder) && !holder.state.isOldName ? holder : null;
  if (other !== null && isSameFile(other.state.address, address) && file.state.isOldName) {
    giveUpName(mount, file);
    takeName(mount, file, to);
    file.binding = 'doubtful';
    return;
  }

  const newborn = mount.names.newborn.get(from);
  const isHeld = mount.removals.holds(pathIn(to.folder, to.name));
  if (
    newborn?.uids[0] === address.owner &&
    (other !== null || isHeld) &&
    other?.state.address.owner !== address.owner
  ) {
    const target = await fileTarget(mount, file, to);
    const text = { bytes: newborn.bytes, writer: to.by, start: null, isStartCertain: false, strays: newborn.uids };
    if (target.file !== null && text.bytes.length > 0) {
      await saveOver(mount, file, target, to, text);
      return mount.bases.noteVacated(from, to.by, null);
    }
  }
  if (other !== null && other.state.address.owner !== address.owner)
    throw new Failure('exists', `${to.name} is another entity`);
  if (isHeld) await mount.removals.commit();
  if (other === null && fitsIn(to.folder.state.found.places, to.name, 'file').length === 0)
    return setAside(mount, file, to);
  await explained(mount, from, () => moveFile(mount, file, to));
}

/** A backup, or the trash: the bytes become a loose file, and the name is held back like a removed one. */
async function setAside(mount: Mount, file: EntityFile, to: Destination): Promise<void> {
  const origin = await renderingOf(mount, file);
  if (origin === null) throw new Failure('not-found', `${file.name} is gone`);
  if (origin.failure !== null) throw origin.failure;
  const bytes = await mount.renderings.bytesOf(origin);
  const path = pathIn(to.folder, to.name);
  mount.loose.write(path, bytes, isInTrash(path));

  const removal = removalOf(mount, file, to.by);
  const of = isInTrash(path) ? removal.of : null;
  if (of?.place.item.space === 'record') mount.revivals.noteTrashed(bytes, of.uid);
  mount.removals.hold({ ...removal, of });
  const backup = { origin, by: to.by, time: Date.now() };
  takeName(mount, mount.nodes.become(file, { kind: 'loose', backup }), to);
  file.ino = mount.inodes.ofLoose(mount.loose.stat(path)?.ino ?? 0);
}
