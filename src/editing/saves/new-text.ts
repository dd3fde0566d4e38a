/** A text saved under a name that no file has: a new entity, unless the text shows that it is a known one's. */
import { type Fit, fitsIn } from '../../navigation/paths/fit.ts';
import { entityAt } from '../../navigation/paths/walk.ts';
import type { Base } from '../../repository/change/base.ts';
import {
  entityNamedBy,
  firstNamed,
  type NewFile,
  readNewFile,
  refsSeenIn,
} from '../../repository/change/text/new-file.ts';
import { nearest } from '../bases/bases.ts';
import { presentOf } from '../bases/choose-base.ts';
import type { Context } from '../context.ts';
import type { Target } from '../front.ts';
import { originalOf } from '../names/new-folders.ts';
import { nameOf } from '../paths.ts';
import { commitFile, commitText } from './commit-text.ts';
import { restoreFile } from './restores.ts';
import type { Saved, Text } from './text.ts';

/** How many of an entity's latest transactions are searched for one that moved it from a name. */
const MOVES_REMEMBERED = 8;

/** 'copy' where the text carries the key of a live entity that never had this name. */
export async function saveNewText(context: Context, target: Target, text: Text): Promise<Saved | 'copy'> {
  const { feed } = context;
  const fits = fitsIn(await target.places(), nameOf(target.path), 'file');
  const restored = text.isDueCopy ? null : await restoreFile(context, target.path, fits, text);
  if (restored !== null) return restored;

  const saveAs = async (fit: Fit, uid: string): Promise<Saved | 'copy'> => {
    const base = await baseAtOldName(context, target, fit, uid, text);
    return base === undefined ? 'copy' : commitText(feed, base, text);
  };
  const { tree } = feed;
  let file: NewFile;
  try {
    file = readNewFile(tree, fits, text.bytes);
  } catch (error) {
    // An editor's temporary file with a fault in it is to be refused under the name that it is meant for.
    const [fit] = text.isDueCopy ? [] : fits;
    const meant = fit && (await firstNamed(tree, fit.place.item.space, refsSeenIn(text.bytes)));
    if (fit === undefined || meant === undefined) throw error;
    return saveAs(fit, meant.uid);
  }
  const named = await entityNamedBy(tree, file);
  if (named !== undefined && !text.isDueCopy) return saveAs(file.fit, named.uid);
  // A file that shows no key may still name its old folder's entity, and would land beside its original.
  const copyOf = named?.uid ?? originalOf(context, target.path, text.writer);
  return commitFile(feed, [{ kind: 'create', file, copyOf }]);
}

/** A base, if this name was the entity's before a save moved it. Otherwise the text is a copy. */
async function baseAtOldName(
  context: Context,
  { path, file }: Target,
  { place }: Fit,
  uid: string,
  { bytes, writer }: Text,
): Promise<Base | undefined> {
  const { repository } = context.feed;
  const isOwnOldName = file?.address.owner === uid;
  // `cp` has just read the entity's file under its real name.
  if (!isOwnOldName && (context.names.formerOwners.get(path) === uid || writer?.lastRead === uid)) return undefined;
  const served = context.bases.ofMount(path);
  const bases = served.bases.filter(({ address }) => address.owner === uid);
  const address = { place, owner: uid };
  if (bases.length > 0) return nearest(repository.renderings, { ...served, bases }, bytes);
  if (isOwnOldName) return presentOf(context, path, address);

  for (const { version } of await repository.store.log({ uid, limit: MOVES_REMEMBERED })) {
    const tree = await repository.at(version - 1);
    if ((await entityAt(tree, path)) === uid) return (await repository.renderings.load(tree, address)) ?? undefined;
  }
  return undefined;
}
