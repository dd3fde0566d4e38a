import { currentItem } from '../../../navigation/files/files.ts';
import { choicesAlong, type Fit } from '../../../navigation/paths/fit.ts';
import { enterItems } from '../../../navigation/paths/place.ts';
import { entityAt } from '../../../navigation/paths/walk.ts';
import type { Tree } from '../../../navigation/tree.ts';
import type { Planning } from '../proposal.ts';

/** So many of an entity's latest transactions are searched whatever they changed, since a folder may have moved it. */
const LATEST_SEARCHED = 32;

/** `fit` says which fields give the path. Every change to one of those is searched, however long ago. */
export async function hasHadPath(
  { tree, store, at }: Pick<Planning, 'tree' | 'store' | 'at'>,
  uid: string,
  path: string,
  fit: Fit,
): Promise<boolean> {
  const latest = await store.log({ uid, before: tree.version + 1, limit: LATEST_SEARCHED });
  const isAll = latest.length < LATEST_SEARCHED;
  const changing = choicesAlong(tree, fit).map(({ field }) => field.key);
  const earlier = isAll ? [] : await store.log({ uid, changing, before: latest.at(-1)!.version, limit: tree.version });
  // It had no path before the transaction that created it.
  for (const { version } of isAll ? latest.slice(0, -1) : [...latest, ...earlier])
    if (await isAt(await at(version - 1), uid, path, fit)) return true;
  return false;
}

/** The folder that holds the path now is the same folder under any name that it had then. */
async function isAt(tree: Tree, uid: string, path: string, { place }: Fit): Promise<boolean> {
  if ((await entityAt(tree, path)) === uid) return true;
  const item = place.ancestors.length > 0 ? currentItem(tree, place) : undefined;
  if (!item) return false;
  const { places } = await enterItems(tree, [item], place.ancestors);
  return (await entityAt(tree, path.split('/').slice(-item.segments.length).join('/'), places)) === uid;
}
