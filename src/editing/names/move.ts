/** The renames that change values. The core plans them; here the local names follow. */
import { Failure, isFailure } from '../../model/failure.ts';
import { isImportedTop } from '../../navigation/items/imported.ts';
import { fitsIn } from '../../navigation/paths/fit.ts';
import { type FoundFolder, lookupName } from '../../navigation/paths/lookup.ts';
import type { Intent, Move, NameAmong } from '../../repository/change/intent.ts';
import { ownFile, ownFolder } from '../../repository/change/remove.ts';
import { readNewFile } from '../../repository/change/text/new-file.ts';
import { intentToRenameTop } from '../../repository/imported/rename-top.ts';
import type { Advance } from '../../store/store.ts';
import { commitAt } from '../commit.ts';
import type { Context } from '../context.ts';
import type { EntityFileName, Fate, Renaming, Target } from '../front.ts';
import { intentsToReplace, mustKeepType } from '../imported/moves.ts';
import { isInTrash, nameOf } from '../paths.ts';
import { publishSave } from '../saves/save.ts';
import { trashFolder, untrashFolder } from './trashed-folders.ts';

interface Moved<F extends Fate = Fate> {
  readonly advance: Advance | null;
  readonly fate: F;
}

export async function moveFile(context: Context, renaming: Renaming, file: EntityFileName): Promise<void> {
  const { names, bases, loose } = context;
  const { source, holder, by } = renaming;
  const [from, to] = [source.path, renaming.to.path];
  const among = file.isOldName ? null : await source.places();
  const { advance, fate } = await moveEntity(context, { ...ownFile(nameOf(from), file.address), among }, renaming);

  names.move(from, to);
  if (holder?.file?.isOldName === false && holder.file.address.owner !== file.address.owner)
    bases.noteFreed(to, by, null);
  bases.noteFreed(from, by, to);
  if (holder?.kind === 'loose') loose.remove(to);
  renaming.carry();
  const old = { address: fate.address, fileNumber: source.fileNumber, since: advance?.head.version ?? 0 };
  names.send(to, { kind: 'movedHere', old });
  source.become(fate);
  await publishSave(context, advance, to, from);
}

/** What this front keeps below a folder goes with it. */
function carryFolder({ loose, rejections, names, bases }: Context, from: string, to: string): void {
  loose.moveFolder(from, to);
  rejections.moveFolder(from, to);
  names.moveFolder(from, to);
  bases.moveFolder(from, to);
}

export async function moveFolder(context: Context, renaming: Renaming, folder: FoundFolder): Promise<void> {
  const { feed, front, names, loose } = context;
  const { source, holder } = renaming;
  const [from, to] = [source.path, renaming.to.path];
  if (holder?.folder && !(await holder.isEmpty())) throw new Failure('not-empty', `${nameOf(to)} is not empty`);
  // A pending removal is known by its path, and the new name must be really free.
  await context.removals.commit();
  const { advance, fate } = await commitFolderMove(context, renaming, folder).catch((error: unknown) => {
    // `mv` answers this by copying, and what was to stay on this machine still is.
    if (isFailure(error, 'cross-device')) context.outbox.withheld.extend(from, to);
    throw error;
  });

  carryFolder(context, from, to);
  renaming.carry();
  // Until the commit shows, the new name is not known to the tree; and it may never be, if it has a colon.
  names.send(to, { kind: 'folderAhead' });
  source.become(fate);
  await front.publish(advance, [from, to]);
  source.become({ kind: 'unverified' });
  const found = await nameAmong(renaming.to)
    .then(({ among, name }) => lookupName(feed.tree, among, name))
    .catch(() => null);
  if (loose.stat(to) !== undefined || (found?.kind === 'folder' && found.standing !== 'possible'))
    names.send(to, { kind: 'folderFound' });
}

async function commitFolderMove(context: Context, renaming: Renaming, folder: FoundFolder): Promise<Moved> {
  const { source, to } = renaming;
  const own = ownFolder(nameOf(source.path), folder);
  if (own !== null && isInTrash(to.path)) {
    await trashFolder(context, renaming, own.uid);
    return { advance: null, fate: { kind: 'refilled' } };
  }
  if (isInTrash(source.path) && (await untrashFolder(context, renaming)))
    return { advance: null, fate: { kind: 'refilled' } };
  const fate = { kind: 'unverified' } as const;
  if (own !== null && isImportedTop(own.place.item)) {
    const intent = await intentToRenameTop(context.feed.tree, own, { path: to.path, among: await to.places() });
    return { advance: (await commitAt(context, to.path, intent)).advance, fate };
  }
  if (own !== null) await mustKeepType(own.place.item, 'folder', to);
  if (own !== null) return moveEntity(context, { ...own, among: await source.places() }, renaming);
  const intents: Intent[] =
    folder.standing === 'possible'
      ? await intentsForLooseFolder(context, renaming)
      : [{ kind: 'move-value', from: await nameAmong(source), to: await nameAmong(to) }];
  if ((await source.attachmentUnder()) !== null) intents.push(intentForAttachments(context, renaming, intents));
  return { advance: intents.length === 0 ? null : (await commitAt(context, to.path, ...intents)).advance, fate };
}

/** The attachments go with their folder. An empty one that becomes an entity's is none any more. */
function intentForAttachments({ outbox }: Context, { source, to }: Renaming, others: readonly Intent[]): Intent {
  const from = source.attachmentName();
  if (others[0]?.kind === 'create') return { kind: 'detach', names: [{ ...from, seen: Infinity }] };
  if (others.length === 0 && !outbox.isShared(to.path, true))
    throw new Failure('cross-device', 'its attachments have to be fetched one by one');
  return { kind: 'move-attachment', from, to: to.attachmentName() };
}

async function moveEntity(
  context: Context,
  from: Move['from'],
  renaming: Renaming,
): Promise<Moved<Fate & { kind: 'moved' }>> {
  const move = { kind: 'move', from, to: await nameAmong(renaming.to) } as const;
  const { advance, results } = await commitAt(context, renaming.to.path, ...intentsToReplace(renaming, from), move);
  const { address, entityId } = results.at(-1)!;
  return { advance, fate: { kind: 'moved', address: address!, entityId: entityId! } };
}

/** Where the files in it would come to fit an item, `mv` is told to copy them one by one, so that each is a save. */
async function intentsForLooseFolder({ feed, front }: Context, { source, to }: Renaming): Promise<Intent[]> {
  const { among, name } = await nameAmong(to);
  const fits = fitsIn(among, name, 'folder');
  if (fits.length === 0 && (await lookupName(feed.tree, among, name)) === null) return [];
  if (!(await source.isEmpty())) throw new Failure('cross-device', 'its files have to be saved one by one');
  if (fits.length === 0 || (await front.at(to.path)) !== null) return [];
  return [{ kind: 'create', file: readNewFile(feed.tree, fits) }];
}

async function nameAmong(target: Target): Promise<NameAmong> {
  return { name: nameOf(target.path), among: await target.places() };
}
