/** What it means to create or remove a name. */
import { Failure, isFailure } from '../../model/failure.ts';
import { type Fit, fitsIn } from '../../navigation/paths/fit.ts';
import { readNewFile } from '../../repository/change/text/new-file.ts';
import type { Outcome } from '../../repository/repository.ts';
import { commitAt } from '../commit.ts';
import type { Context } from '../context.ts';
import type { Actor, EntityFileName, Shown, Target } from '../front.ts';
import { folderOf, nameOf } from '../paths.ts';
import { restoreFolder } from '../saves/restores.ts';
import { noteMade, noteNewPages, takeHidden } from './new-folders.ts';
import { finishPaste } from './pastes.ts';

/** What a file that is being created will be. `existing` is one that its creator was not shown. */
export type Creation =
  | { readonly kind: 'new' | 'loose' | 'existing' }
  /** One that replaces a file that was just removed is that same file, written anew. */
  | { readonly kind: 'replacement'; readonly file: EntityFileName; readonly fileNumber: number };

export async function createFile(
  context: Context,
  target: Target,
  by: Actor | null,
  isExclusive: boolean,
): Promise<Creation> {
  const { names, removals } = context;
  const { path } = target;
  const removal = await removals.toReplace(path, 'file');
  if (removal?.file) names.send(path, { kind: 'created', isExclusive });
  else names.send(path, { kind: 'retaken' });
  if ((await takeHidden(context, path, by)) !== null) return { kind: 'existing' };
  if (removal?.file) return { kind: 'replacement', file: removal.file, fileNumber: removal.fileNumber };
  const isLoose = fitsIn(await target.places(), nameOf(path), 'file').length === 0;
  names.send(path, isLoose ? { kind: 'looseWritten', writer: by } : { kind: 'created', isExclusive });
  if (isLoose) context.bases.noteLooseWrite(path, by);
  return { kind: isLoose ? 'loose' : 'new' };
}

export async function makeFolder(context: Context, target: Target, mode: number, by: Actor | null): Promise<void> {
  const { front, names, loose, notices } = context;
  const { path } = target;
  const removal = await context.removals.toReplace(path, 'folder');
  names.send(path, { kind: 'retaken' });
  const hidden = await takeHidden(context, path, by);
  const above = names.of(folderOf(path)).newFolder;
  if (hidden?.folder) return noteMade(context, hidden, by, above?.created ?? null);
  if (removal !== undefined && (await front.at(path)) !== null) return;
  const fits = fitsIn(await target.places(), nameOf(path), 'folder');
  if (fits.length === 0) {
    loose.makeFolder(path, mode);
    const inner = above && (await front.at(path));
    if (above && inner?.folder) noteMade(context, inner, by, above.created);
    return;
  }

  await notices.explaining(path, async () => {
    const isBack = await restoreFolder(context, path, fits);
    const creation = isBack ? null : await createEntity(context, path, fits);
    if (creation !== null) await front.publish(creation.advance, [path]);
    const made = await front.at(path);
    // A name that the entity's values do not give back, such as one with a colon, still has to answer this call.
    if (made === null) names.send(path, { kind: 'folderAhead' });
    if (!made?.folder) return;
    const uid = creation?.results[0]?.address?.owner;
    noteMade(context, made, by, uid === undefined ? null : { uid, fits });
    if (creation !== null) noteNewPages(context, made, by);
  });
}

async function createEntity(context: Context, path: string, fits: readonly Fit[]): Promise<Outcome> {
  const { feed, rejections } = context;
  try {
    const file = readNewFile(feed.tree, fits);
    const outcome = await commitAt(context, path, { kind: 'create', file, folderName: nameOf(path) });
    rejections.clear(path);
    return outcome;
  } catch (error) {
    if (isFailure(error, 'invalid')) rejections.explain(path, error, 'made');
    throw error;
  }
}

export async function makeLink({ removals, names, loose }: Context, path: string, target: string): Promise<void> {
  await removals.toReplace(path, 'link');
  names.send(path, { kind: 'retaken' });
  loose.symlink(path, target);
}

export async function remove(context: Context, shown: Shown, by: Actor | null): Promise<void> {
  const { removals, bases, loose, outbox } = context;
  const { path, file, folder } = shown;
  if (folder !== null && !(await shown.isEmpty())) throw new Failure('not-empty', `${nameOf(path)} is not empty`);
  const isAttached = folder
    ? folder.standing === 'possible' && (await shown.attachmentUnder()) !== null
    : shown.attached !== null || outbox.originOf(path) !== undefined;
  const isItems = file !== null || (folder !== null && folder.standing !== 'possible');
  const removal = isAttached ? removals.ofAttachment(shown, by) : isItems ? removals.of(shown, by) : null;
  if (folder !== null || shown.kind === 'loose') loose.remove(path);
  const isMoved = file !== null && removal?.own && (await finishPaste(context, removal.own.uid, path));
  if (file?.isOldName || isMoved) bases.noteFreed(path, by, null);
  else if (removal !== null) removals.add(removal);
  giveUpName(context, shown);
  await removals.makeRoom();
}

export function giveUpName({ names }: Context, shown: Shown): void {
  names.send(shown.path, { kind: 'givenUp' });
  shown.become({ kind: 'removed' });
}
