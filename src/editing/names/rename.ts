/** What a rename means follows from the states of its two names alone: no rule here names a tool. */
import { Failure } from '../../model/failure.ts';
import { MAX_FILE_BYTES, tooLarge } from '../../model/limits.ts';
import { relationsOf } from '../../model/plan/references.ts';
import { isSameFile } from '../../navigation/files/files.ts';
import { fitsIn } from '../../navigation/paths/fit.ts';
import type { Rendering } from '../../repository/read/renderings.ts';
import type { Context } from '../context.ts';
import type { EntityFileName, Renaming, Target } from '../front.ts';
import { isNoteFile, mustKeepType } from '../imported/moves.ts';
import { makeWayForPlainFile } from '../imported/plain-files.ts';
import { pathBeside } from '../local/error-file.ts';
import { folderOf, isInTrash, nameOf } from '../paths.ts';
import { holdCopy, publishSave, saveText } from '../saves/save.ts';
import { blindText, type Text } from '../saves/text.ts';
import { giveUpName } from './entries.ts';
import type { LooseFile, Young } from './life.ts';
import { moveFile, moveFolder } from './move.ts';

/** Longer than the slowest save takes to fail. */
const ROLLBACK_MS = 60_000;

export async function rename(context: Context, renaming: Renaming): Promise<void> {
  const { source } = renaming;
  const { path, folder, file } = source;
  if (folder !== null) return context.notices.explaining(path, () => moveFolder(context, renaming, folder));
  if (file !== null) return renameEntityFile(context, renaming, file);
  // A new file that is renamed before it is closed has not been saved, so it is as good as a loose one.
  if (source.kind === 'new') {
    context.loose.write(path, source.unsavedBytes());
    context.names.send(path, { kind: 'looseWritten', writer: renaming.by });
    source.become({ kind: 'loose' });
  }
  return renameLoose(context, renaming);
}

async function renameLoose(context: Context, renaming: Renaming): Promise<void> {
  const { loose, names, rejections, feed } = context;
  const { source, to, by } = renaming;
  const from = source.path;
  const stats = loose.stat(from);
  if (stats === undefined) throw new Failure('not-found', `${from} is not there`);
  const origin = rolledBack(context, renaming);
  const [{ writer = by, isTimed }, replaces] = [looseFileAt(context, from), names.isRemoved(to.path)];
  if (await makeWayForPlainFile(context, renaming, writer)) return moveLoose(context, renaming);
  const target = await fileTarget(context, renaming, stats.isSymbolicLink() ? 'link' : 'file');
  if (!stats.isFile() && target.file) throw new Failure('not-permitted', 'a link cannot replace an entity’s file');
  if (target.file === null && !(stats.isFile() && (await fitsAnItem(to)))) return moveLoose(context, renaming);
  if (stats.size > MAX_FILE_BYTES)
    throw await rejections.keep(to.path, { bytes: loose.readPart(from, 0, MAX_FILE_BYTES) }, tooLarge());

  const bytes = loose.read(from);
  const isRetry = from === pathBeside(to.path, '.rejected');
  const isBackup = origin !== undefined && origin.address.owner === target.file?.address.owner;
  // An editor that puts its backup back has changed nothing, whatever others have changed meanwhile.
  const start = isBackup && bytes.equals(await feed.repository.renderings.bytesOf(origin)) ? origin : null;
  const retry = isRetry ? await retryOf(context, target) : {};
  const text = { bytes, writer, start, isStartCertain: start !== null, isRollback: start !== null, replaces, ...retry };
  if (isTimed) context.setTimes.set(to.path, stats.mtimeMs, bytes);
  if (!(await saveOver(context, renaming, target, text))) {
    moveLoose(context, renaming);
    holdCopy(context, source, to.path, writer);
  } else if (isRetry) {
    rejections.clear(to.path);
  }
}

function looseFileAt({ names }: Context, path: string): LooseFile {
  const { state } = names.of(path);
  return state.is === 'loose' || state.is === 'waiting' ? state : {};
}

async function fitsAnItem(to: Target): Promise<boolean> {
  return fitsIn(await to.places(), nameOf(to.path), 'file').length > 0;
}

/**
 * The version that a backup holds, if its maker puts it back after a save that came to nothing. Moving a backup over
 * its file at any other time is meant to restore it.
 */
function rolledBack(context: Context, { source, to, by }: Renaming): Rendering | undefined {
  const { names, rejections, clock } = context;
  const { backup } = looseFileAt(context, source.path);
  if (backup === undefined || backup.by !== by || clock.now() - backup.time > ROLLBACK_MS) return undefined;
  return rejections.has(to.path) || names.isRemoved(to.path) ? backup.origin : undefined;
}

/** A rejected text whose entity has been deleted since has no base, and brings that entity back if it names it. */
async function retryOf({ rejections, feed }: Context, target: Target): Promise<Partial<Text>> {
  const retry = await rejections.retryOf(target);
  const address = retry?.start?.address;
  const tree = await feed.catchUp().catch(() => null);
  const isGone = address && tree && (await feed.repository.renderings.load(tree, address)) === null;
  return isGone ? { writer: null, isDueCopy: true } : (retry ?? {});
}

/** The entity's file that has the new name, or had it until a removal that this rename now cancels. */
async function fileTarget(context: Context, { to, holder }: Renaming, kind: 'file' | 'link'): Promise<Target> {
  const removal = await context.removals.toReplace(to.path, kind);
  context.names.send(to.path, { kind: 'retaken' });
  if (removal !== undefined) context.front.listingChanged(folderOf(to.path));
  return holder?.file ? holder : removal?.file ? removal : to;
}

/** Saves a text to the new name, and carries the source there. False where the text is a copy that has to wait. */
async function saveOver(context: Context, renaming: Renaming, target: Target, text: Text): Promise<boolean> {
  const { source, holder } = renaming;
  const from = source.path;
  // Emptying a file is not a save, unless it is a note.
  const isKept = text.bytes.length === 0 && target.file !== null && !isNoteFile(target.file.address);
  const saved = isKept && !text.replaces ? null : await saveText(context, target, text);
  if (saved === 'copy') return false;

  for (const one of [source, holder]) if (one?.kind === 'loose') context.loose.remove(one.path);
  context.names.send(from, { kind: 'givenUp' });
  renaming.carry();
  source.become({ kind: 'saved', target, saved, renamed: text.bytes });
  if (saved !== null) await publishSave(context, saved.advance, target.path, from);
  return true;
}

function moveLoose(context: Context, renaming: Renaming): void {
  const [{ loose, names }, from, to] = [context, renaming.source.path, renaming.to.path];
  loose.rename(from, to);
  const { paste } = names.of(to);
  names.move(from, to);
  names.send(to, { kind: 'looseMoved' });
  if (paste !== undefined) names.send(to, { kind: 'pasted', paste });
  renaming.carry();
}

async function renameEntityFile(context: Context, renaming: Renaming, file: EntityFileName): Promise<void> {
  const { names, bases, removals, notices } = context;
  const { source, to, holder, by } = renaming;
  const [from, { owner }] = [source.path, file.address];
  const other = holder?.file?.isOldName === false ? holder.file.address : null;
  const { young } = names.of(from);
  // A file that was made a moment ago may have left its name by its own text, and its maker goes on to rename it.
  if (file.isOldName && young?.owner !== owner && (other !== null || (await fitsAnItem(to))))
    throw new Failure('not-found', `${nameOf(from)} has moved, and an old name is no source for a move`);
  if (other !== null && isSameFile(other, file.address) && file.isOldName) {
    giveUpName(context, source);
    renaming.carry();
    return source.become({ kind: 'unverified' });
  }

  // A file that became an entity a moment ago, and now replaces another, was an editor's temporary file.
  const isRemoved = names.isRemoved(to.path);
  const mayReplace = young?.uids[0] === owner && (other !== null || isRemoved) && other?.owner !== owner;
  if (mayReplace && young.bytes.length > 0 && (await isUntouched(context, young))) {
    const target = await fileTarget(context, renaming, 'file');
    if (target.file !== null) {
      const text = { ...blindText(young.bytes, young.maker), replaces: isRemoved, temporaryEntities: young.uids };
      await saveOver(context, renaming, target, text);
      return bases.noteFreed(from, by, null);
    }
  }
  await mustKeepType(file.address.place.item, 'file', to);
  const isReplacing = isNoteFile(file.address) && isNoteFile(other);
  if (other !== null && other.owner !== owner && !isReplacing)
    throw new Failure('exists', `${nameOf(to.path)} is another entity`);
  if (isRemoved) await removals.commit();
  if (other === null && !(await fitsAnItem(to))) return setAside(context, renaming);
  await notices.explaining(from, () => moveFile(context, renaming, file));
}

/** Whether no one has changed a new entity since its maker saved it, and nothing links to it that its text did not. */
async function isUntouched({ feed }: Context, { uids, versions }: Young): Promise<boolean> {
  const { snapshot, config } = await feed.catchUp();
  const touched = [...(await snapshot.get(uids)).values()];
  for (const { key } of relationsOf(config.schemas.record))
    for (const { entities } of (await snapshot.incoming(key, uids)).values()) touched.push(...entities);
  return touched.every(({ version }) => versions.includes(version));
}

/** A backup, or the trash: the bytes become a loose file, and the name is absent like a removed one. */
async function setAside(context: Context, renaming: Renaming): Promise<void> {
  const { feed, loose, names, removals, trash, clock } = context;
  const { source, to, by } = renaming;
  const origin = await source.rendering();
  if (origin === null) throw new Failure('not-found', `${nameOf(source.path)} is gone`);
  if (origin.failure !== null) throw origin.failure;
  const bytes = await feed.repository.renderings.bytesOf(origin);
  // A note does not come back, so these may be its only bytes.
  const isLeaving = isInTrash(to.path) || isNoteFile(origin.address);
  loose.write(to.path, bytes, isLeaving);
  if (isNoteFile(origin.address)) loose.setTime(to.path, origin.mtime);

  const removal = removals.of(source, by);
  const own = isLeaving ? removal.own : null;
  if (isInTrash(to.path) && own?.place.item.space === 'record') trash.noteFile(bytes, own.uid);
  removals.add({ ...removal, own });
  renaming.carry();
  source.become({ kind: 'loose' });
  names.send(to.path, { kind: 'setAside', backup: { origin, by, time: clock.now() } });
}
