/**
 * A cut and paste, or a `mv` between two mounts, copies a file and then removes the source. Where the copy went to a
 * name that the entity had before, that moves the entity there, whichever mount hears of the removal.
 */
import { fitsIn } from '../../navigation/paths/fit.ts';
import type { Intent } from '../../repository/change/intent.ts';
import type { Step } from '../../repository/feed.ts';
import type { Choice } from '../bases/choose-base.ts';
import { commitAt } from '../commit.ts';
import type { Context } from '../context.ts';
import type { Target } from '../front.ts';
import { nameOf } from '../paths.ts';
import type { Saved, Text } from '../saves/text.ts';
import type { Paste } from './life.ts';

/** An old name takes a copy of its entity's file as a save that changes nothing. So does an editor's unchanged buffer. */
export async function notePasteAtOldName(
  context: Context,
  target: Target,
  text: Text,
  { writer }: Choice,
  saved: Saved,
): Promise<void> {
  const { path, file } = target;
  if (file?.isOldName === false) return;
  const { owner: uid, place } = saved.base.address;
  const source = text.writer && context.bases.ledgerOf(text.writer)?.lastOpened;
  const isEditor = writer?.seen.openedBy === 'itself' && text.writer !== null;
  const isCopy = !saved.advance?.changes?.length && (!isEditor || (source?.owner === uid && source.path !== path));
  const fits =
    isCopy && (await isPresentText(context, saved, text)) ? fitsIn(await target.places(), nameOf(path), 'file') : [];
  const fit = fits.find((one) => one.place.item.id === place.item.id);
  context.names.send(path, { kind: 'pasted', paste: fit && { uid, fit } });
}

/** An older text that changed nothing was loaded here, and is no copy of the file as it is. */
async function isPresentText({ feed }: Context, { base }: Saved, { bytes }: Text): Promise<boolean> {
  const { renderings } = feed.repository;
  const present = await renderings.load(feed.tree, base.address);
  return present?.failure === null && bytes.equals(await renderings.bytesOf(present));
}

/** For a removal of an entity's own file at `source`. True where it has moved the entity instead. */
export async function finishPaste(context: Context, uid: string, source: string): Promise<boolean> {
  const found = context.names
    .pastes()
    .find(
      ({ path, paste }) =>
        paste.uid === uid && path !== source && (!paste.isNewPlace || nameOf(path) === nameOf(source)),
    );
  return found !== undefined && moveToPaste(context, found.path, found.paste, source);
}

/** For the removals that other fronts have committed. Never fails. */
export async function finishPastesAfter(context: Context, { advance }: Step): Promise<void> {
  for (const { path, paste } of context.names.pastes()) {
    if (paste.isNewPlace) continue;
    if (!advance.changes?.some(({ before, after }) => before?.uid === paste.uid && after === null)) continue;
    await context.queue
      .take([path], () => moveToPaste(context, path, paste))
      .catch((error: unknown) => context.log.warn({ err: error, path }, 'cannot finish a move from another mount'));
  }
}

async function moveToPaste(context: Context, path: string, { uid, fit }: Paste, source?: string): Promise<boolean> {
  const { feed, front, names, loose } = context;
  const { paste, state } = names.of(path);
  const shown = await front.at(path);
  if (paste?.uid !== uid || shown === null) return false;
  const { copy } = paste;
  const holder = shown.file?.isOldName === false ? shown.file.address.owner : undefined;
  const made = copy && (await (await feed.catchUp()).snapshot.get([copy.uid])).get(copy.uid);
  // A copy that has been edited since is an entity in its own right.
  if (holder !== copy?.uid || made?.version !== copy?.version) return false;

  const discard: Intent[] = copy ? [{ kind: 'discard', uids: [copy.uid] }] : [];
  const save: Intent[] =
    state.is === 'waiting'
      ? [
          {
            kind: 'save',
            base: { kind: 'present', address: { place: fit.place, owner: uid } },
            bytes: loose.read(path),
          },
        ]
      : [];
  const { advance } = await commitAt(context, path, ...discard, { kind: 'restore', uids: [uid] }, ...save, {
    kind: 'place',
    uid,
    fit,
  });
  if (state.is === 'waiting') loose.remove(path);
  names.send(path, { kind: 'givenUp' });
  if (state.is === 'waiting') front.tell('deleted', path, 'file');
  else shown.become({ kind: 'unverified' });
  await front.publish(advance, source === undefined ? [] : [source]);
  return true;
}
