/**
 * In an imported folder, a Markdown name can also be that of a symlink or of a file that is no text, as in the folder
 * that was imported. Such a plain file takes the note's place, and a text takes it back.
 */
import { decodeText } from '../../document/syntax/encoding.ts';
import { attempt, Failure } from '../../model/failure.ts';
import { MAX_FILE_BYTES } from '../../model/limits.ts';
import { isNoteName } from '../../navigation/items/imported.ts';
import { bytesOfBase } from '../../repository/change/base.ts';
import type { Advance } from '../../store/store.ts';
import { chooseBase, presentOf } from '../bases/choose-base.ts';
import { commitAt } from '../commit.ts';
import type { Context } from '../context.ts';
import type { Actor, Renaming, Shown, Target } from '../front.ts';
import type { LooseFiles } from '../local/loose-files.ts';
import { nameOf } from '../paths.ts';
import { blindText, type Text } from '../saves/text.ts';

export async function hasNoteName(target: Target): Promise<boolean> {
  return isNoteName(await target.places(), nameOf(target.path));
}

export function isLooseText(loose: LooseFiles, path: string): boolean {
  const stats = loose.stat(path);
  return stats !== undefined && stats.isFile() && stats.size <= MAX_FILE_BYTES && isText(loose.read(path));
}

function isText(bytes: Buffer): boolean {
  return !(attempt(() => decodeText(bytes)) instanceof Failure);
}

/** False where the bytes are to be saved as a note, or refused as one. */
export async function saveAsPlainFile(context: Context, shown: Shown, text: Text): Promise<boolean> {
  const { loose, names, front, outbox } = context;
  const { path } = shown;
  if (!outbox.isShared(path, false) || !shown.hasName || !(await hasNoteName(shown)) || isText(text.bytes))
    return false;
  // A database that is away is met again by the save, which keeps the bytes.
  if (!(await isSeenBy(context, shown, text).catch(() => false))) return false;
  loose.write(path, text.bytes, true);
  const advance = await deleteNote(context, shown, text.writer).catch(() => undefined);
  if (advance === undefined) {
    loose.remove(path);
    return false;
  }
  names.send(path, { kind: 'givenUp' });
  names.send(path, { kind: 'looseWritten', writer: text.writer });
  shown.become({ kind: 'loose' });
  await front.publish(advance, [path]);
  return true;
}

/** Frees a note's name for a loose file that can be no note. False where the rename is to go on as a save. */
export async function makeWayForPlainFile(
  context: Context,
  renaming: Renaming,
  writer: Actor | null,
): Promise<boolean> {
  const { loose, outbox, names, removals, front } = context;
  const { source, to, holder } = renaming;
  if (!(await hasNoteName(to)) || isLooseText(loose, source.path)) return false;
  const stats = loose.stat(source.path);
  if (stats?.isFile()) {
    const text = blindText(loose.readPart(source.path, 0, Math.min(stats.size, MAX_FILE_BYTES)), writer);
    const isShared = outbox.isShared(to.path, false) && !outbox.withheld.covers(source.path);
    if (!isShared || (holder !== null && !(await isSeenBy(context, holder, text)))) return false;
  }
  if (names.isRemoved(to.path)) await removals.commit();
  if (holder !== null) await front.publish(await deleteNote(context, holder, renaming.by), [to.path]);
  return true;
}

/** Nothing merges with such bytes, so they replace only the version that their writer started from. */
async function isSeenBy(context: Context, target: Target, text: Text): Promise<boolean> {
  if (target.file?.isOldName !== false) return true;
  const { renderings } = context.feed.repository;
  const choice = await chooseBase(context, target, text);
  const present = await presentOf(context, target.path, target.file.address);
  if (choice === undefined || present === null) return true;
  return (await bytesOfBase(renderings, choice.from.base)).equals(await renderings.bytesOf(present));
}

async function deleteNote(context: Context, { file, path }: Target, by: Actor | null): Promise<Advance | null> {
  if (file?.isOldName !== false) return null;
  const { advance } = await commitAt(context, path, { kind: 'discard', uids: [file.address.owner] });
  context.bases.noteFreed(path, by, null);
  return advance;
}
