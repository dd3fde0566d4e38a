/** A text saved under a name that no file has: a new entity, unless the text shows that it is a known one's. */
import type { FileAddress } from '../../navigation/files/files.ts';
import { type Fit, fitsIn } from '../../navigation/paths/fit.ts';
import { hasHadPath } from '../../repository/change/back/former-paths.ts';
import { agreesWithPath, hasPathFieldsOf, intentsToRestore, recognise } from '../../repository/change/back/put-back.ts';
import { firstNamed, type NewFile, readNewFile, refsSeenIn } from '../../repository/change/text/new-file.ts';
import { baseOfFile, type Choice } from '../bases/choose-base.ts';
import { fileOf } from '../bases/candidates.ts';
import type { Context } from '../context.ts';
import type { Target } from '../front.ts';
import { originalOf } from '../names/new-folders.ts';
import { nameOf } from '../paths.ts';
import { commitFile } from './commit-text.ts';
import { restoreFile } from './restores.ts';
import type { Saved, Text } from './text.ts';

/** A `Choice` where the text is a save of a live entity, and 'copy' where it carries the key of one that is elsewhere. */
export async function saveNewText(context: Context, target: Target, text: Text): Promise<Saved | Choice | 'copy'> {
  const { feed, names, removals } = context;
  const { path } = target;
  const fits = fitsIn(await target.places(), nameOf(path), 'file');
  const restored = text.isDueCopy ? null : await restoreFile(context, path, fits, text);
  if (restored !== null) return restored;
  const atOldName = text.isDueCopy ? null : await saveAtOldName(context, target, fits, text);
  if (atOldName !== null) return atOldName;

  let file: NewFile;
  try {
    file = readNewFile(feed.tree, fits, text.bytes);
  } catch (error) {
    // An editor's temporary file with a fault in it is to be refused under the name that it is meant for.
    const [fit] = text.isDueCopy ? [] : fits;
    const meant = fit && (await firstNamed(feed.tree, fit.place.item.space, refsSeenIn(text.bytes)));
    if (fit === undefined || meant === undefined) throw error;
    const isItsName = await hasHadPath(pastOf(context), meant.uid, path, fit);
    return isItsName ? putBack(context, target, text, { place: fit.place, owner: meant.uid }) : 'copy';
  }

  const known = await recognise(pastOf(context), path, file);
  if (known.kind === 'deleted') {
    // A copy whose source has gone while it waited is the rest of a move.
    const takesPath = known.takesPath || text.isDueCopy === true;
    return commitFile(context, path, await intentsToRestore(pastOf(context), { uid: known.uid, takesPath }, file));
  }
  if (known.kind === 'new') return create(context, target, file, originalOf(context, path, text.writer));
  const { uid, hasKey, hadPath } = known;
  // Where writers cannot be told, an edited text at a former name is more likely an editor's than a copy.
  const isBack = hasKey && hadPath && (agreesWithPath(feed.tree, file) || (text.writer === null && !known.isSame));
  if (!text.isDueCopy && (isBack || wasSeenHere(context, target, text, known))) {
    removals.callOff(uid);
    return putBack(context, target, text, { place: file.fit.place, owner: uid });
  }
  // Its source has been removed already, so this is the rest of a move.
  if (removals.isPending(uid) && (hasKey || hadPath) && !text.isDueCopy) {
    await removals.commit();
    if (!(await feed.tree.snapshot.get([uid])).has(uid))
      return commitFile(context, path, await intentsToRestore(pastOf(context), { uid, takesPath: true }, file));
  }
  const paste = hadPath ? { uid, fit: file.fit } : undefined;
  if (hasKey && !text.isDueCopy) {
    const elsewhere = known.isSame ? { uid, fit: file.fit, isNewPlace: true } : undefined;
    names.send(path, { kind: 'pasted', paste: paste ?? elsewhere });
    return 'copy';
  }
  const saved = await create(context, target, file, uid);
  const copy = { uid: saved.base.address.owner, version: saved.advance?.head.version ?? 0 };
  names.send(path, { kind: 'pasted', paste: paste && { ...paste, copy } });
  return saved;
}

function pastOf({ feed }: Context): Parameters<typeof recognise>[0] {
  const { repository, tree } = feed;
  return { tree, store: repository.store, renderings: repository.renderings, at: (version) => repository.at(version) };
}

/** `copyOf` also for a file that shows no key: it may name its old folder's entity, and would land beside its original. */
async function create(context: Context, target: Target, file: NewFile, copyOf: string | undefined): Promise<Saved> {
  const { state } = context.names.of(target.path);
  const isExclusive = state.is === 'created' && state.isExclusive;
  const mustBeFree = isExclusive ? { name: nameOf(target.path), among: await target.places() } : undefined;
  return commitFile(context, target.path, [{ kind: 'create', file, copyOf, claimsName: isExclusive, mustBeFree }]);
}

/** An old name takes a text that has its entity's key or its path fields. Null for any other. */
async function saveAtOldName(
  context: Context,
  target: Target,
  fits: readonly Fit[],
  text: Text,
): Promise<Choice | null> {
  if (!target.file?.isOldName) return null;
  const { tree } = context.feed;
  const { address } = target.file;
  const { space } = address.place.item;
  const named = await firstNamed(tree, space, refsSeenIn(text.bytes));
  if (named?.uid === address.owner) return putBack(context, target, text, address);
  const entity = named ? undefined : await firstNamed(tree, space, [address.owner]);
  const isItsText =
    entity &&
    hasPathFieldsOf(tree, entity, fits.length > 0 ? fits : [{ place: address.place, choices: [] }], text.bytes);
  return isItsText ? { ...(await putBack(context, target, text, address)), isAnew: true } : null;
}

/** The text is an edit of a version that had this path, by one who was given that version here. */
function wasSeenHere(
  { bases }: Context,
  { path }: Target,
  text: Text,
  known: { uid: string; hasKey: boolean; isSame: boolean },
): boolean {
  const source = text.writer && bases.ledgerOf(text.writer)?.lastOpened;
  const mayBeCopy = text.writer === null || (source?.owner === known.uid && source.path !== path);
  if (!known.hasKey || (known.isSame && mayBeCopy)) return false;
  const seen = bases.writerOf(path, null, text.writer)?.seen ?? bases.served.ledger.get(path);
  return seen?.candidates.some(({ base }) => fileOf(base)?.owner === known.uid) ?? false;
}

function putBack(context: Context, target: Target, text: Text, address: FileAddress): Promise<Choice> {
  const writer = context.bases.writerOf(target.path, address, text.writer);
  return baseOfFile(context, target, text, address, { writer, isPutBack: true });
}
