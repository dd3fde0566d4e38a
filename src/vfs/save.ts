import { Failure, invalid } from '../model/failure.ts';
import { Conflict } from '../model/merge/merge.ts';
import { isSameFile } from '../navigation/files/files.ts';
import type { FileAddress } from '../navigation/files/files.ts';
import type { Advance } from '../store/store.ts';
import type { Base } from './bases.ts';
import { chooseBase, latestSeen, noteSavedAt } from './choose-base.ts';
import { createFromText } from './create.ts';
import { doubt, outdate, touchFolder } from './invalidation.ts';
import type { Mount } from './mount.ts';
import { noteNewborn, saveOverBase } from './newborn.ts';
import { fileState, hasName, isEntityFile, pathIn, pathOf } from './nodes.ts';
import type { Folder, Node } from './nodes.ts';
import type { Process } from './processes.ts';
import { publish } from './publish.ts';
import { childOf } from './resolve.ts';

/** Bytes that are to become a file's. */
export interface Text {
  readonly bytes: Buffer;
  readonly writer: Process | null;
  /** A version that the bytes may have been made from; surely, for an append. */
  readonly start: Base | null;
  readonly isStartCertain: boolean;
  /** It was added to the end of `start`, so it is never a repeat of someone's save. */
  readonly isAppend?: boolean;
  /** Conflicts that were reported and that this text is to win. */
  readonly win?: ReadonlySet<string>;
  /** The latest version of the repository at which the writer can have seen the file, where that is known. */
  readonly seen?: number;
  /** Entities made from an editor's temporary file, to go in the same transaction. */
  readonly strays?: readonly string[];
  /** It is a copy whose waiting time is over. */
  readonly isRipeCopy?: boolean;
}

/** Where a text is saved to. */
export interface Target {
  readonly folder: Folder;
  readonly name: string;
  /** The file that has the name; null for a new one. */
  readonly file: { readonly address: FileAddress; readonly isOldName: boolean; readonly entityId: number } | null;
  readonly ino: number;
}

export interface Saved {
  /** The base of the same writer's next save. */
  readonly base: Base;
  /** Null where nothing changed. */
  readonly advance: Advance | null;
  readonly warnings: readonly string[];
}

export function targetOf(node: Node): Target {
  if (node.parent === null) throw new Failure('is-folder', 'the root is not a file');
  return { folder: node.parent, name: node.name, file: isEntityFile(node) ? node.state : null, ino: node.ino };
}

/** Saves what was written to a node in place. Null where it stays a loose file. */
export async function saveNode(mount: Mount, node: Node, text: Text): Promise<Base | null> {
  if (node.state.kind === 'loose' && !text.isRipeCopy) {
    if (hasName(node)) mount.loose.write(pathOf(node), text.bytes);
    mount.copies.postpone(node);
    return null;
  }
  const target = targetOf(node);
  const saved = await saveText(mount, target, text);
  if (saved === 'copy') {
    mount.loose.write(pathOf(node), text.bytes, true);
    mount.copies.hold(node);
    return null;
  }
  if (node.state.kind === 'loose') mount.loose.remove(pathOf(node));
  await showSaved(mount, node, target, saved, [pathOf(node)]);
  return saved.base;
}

/** One save: it is committed whole, or refused with its text kept beside the file. */
export async function saveText(mount: Mount, target: Target, text: Text): Promise<Saved | 'copy'> {
  const path = pathIn(target.folder, target.name);
  let base: Base | undefined;
  try {
    base = await chooseBase(mount, target, text);
    // The commit may reach this mount through the feed before it returns here, and take the name away.
    if (base !== undefined && !mount.names.old.has(path)) {
      mount.names.keepOld(path, { address: base.address, ino: target.ino, since: Infinity });
    }
    const saved =
      base === undefined
        ? await createFromText(mount, target, text)
        : await saveOverBase(mount, path, base, { ...text, seen: latestSeen(mount, path, base, text) });
    if (saved !== 'copy') noteSaved(mount, path, target, text, saved);
    return saved;
  } catch (error) {
    if (mount.names.old.get(path)?.since === Infinity) mount.names.old.delete(path);
    if (error instanceof Conflict) mount.bases.noteConflict(path, text.writer);
    throw await mount.rejections.keep(target, text, asRefusal(mount, error), base);
  }
}

function noteSaved(mount: Mount, path: string, target: Target, text: Text, { base, advance, warnings }: Saved): void {
  const { names } = mount;
  mount.bases.noteSave(path, text.writer, base, advance?.head.version);
  noteSavedAt(base, advance?.head.version ?? mount.feed.tree.version);
  names.keepOld(path, { address: base.address, ino: target.ino, since: advance?.head.version ?? 0 });
  names.vacated.delete(path);
  if (advance === null) return; // An editor that puts the old bytes back clears no rejection.
  mount.notices.saved(path, { address: base.address, time: advance.head.time, warnings });
  mount.rejections.clear(target);
  noteNewborn(mount, path, base, text.bytes, advance);
}

/** Makes the node the saved file, and returns once every file of this mount shows the save. */
export async function showSaved(
  mount: Mount,
  node: Node,
  target: Target,
  saved: Saved,
  paths: readonly string[],
): Promise<void> {
  const { folder, name } = target;
  const { address } = saved.base;
  if (!isEntityFile(node) || (node.state.isOldName && !isSameFile(node.state.address, address))) {
    const kept = target.file?.isOldName === false ? target.file : null;
    const entityId =
      kept?.entityId ?? saved.advance?.changes?.find(({ after }) => after?.uid === address.owner)?.after?.id ?? 0;
    if (kept === null && entityId !== 0) mount.inodes.carry(target.ino, folder, address.place, 'file', entityId, name);
    mount.names.beingWritten.delete(node);
    mount.nodes.become(node, fileState(kept?.address ?? address, entityId, null));
    node.ino = target.ino;
    mount.kernel.dropInode(node);
    if (kept === null) {
      doubt(mount, node);
      touchFolder(mount, folder);
    }
  }
  if (isEntityFile(node) && saved.advance !== null) outdate(mount, node);
  await publish(mount, saved.advance, paths);
  await dropOldNameIfUnused(mount, folder, name);
}

/** Most saves move nothing. Their name must not linger, or it would come back when someone else moves the file. */
export async function dropOldNameIfUnused(mount: Mount, folder: Folder, name: string): Promise<void> {
  try {
    const holder = await childOf(mount, folder, name);
    if (holder !== null && isEntityFile(holder) && !holder.state.isOldName)
      mount.names.old.delete(pathIn(folder, name));
  } catch (error) {
    mount.log.warn({ err: error }, 'cannot tell whether a saved file has moved');
  }
}

/** Keeps bytes that cannot even be tried as a save. */
export function refuse(mount: Mount, node: Node, bytes: Buffer, failure: Failure): Promise<Failure> {
  const text = { bytes, writer: null, start: null, isStartCertain: false };
  return mount.rejections.keep(targetOf(node), text, asRefusal(mount, failure), undefined);
}

/** Tools heed EBADMSG and EIO from `fsync` and `close`, so every refusal is one of these. */
function asRefusal(mount: Mount, error: unknown): Failure {
  if (!(error instanceof Failure)) {
    mount.log.error({ err: error }, 'a save failed unexpectedly');
    return new Failure(
      'outage',
      `entityfs failed: ${String(error)}`,
      'Please report this, with the log that status names.',
    );
  }
  const isHeeded = ['invalid', 'conflict', 'outage', 'setup'].includes(error.kind);
  return isHeeded ? error : invalid(error.message, error.remedy, error.spot);
}
