import { choicesAlong, type Fit } from '../../../navigation/paths/fit.ts';
import { entityAt } from '../../../navigation/paths/walk.ts';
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
    if ((await entityAt(await at(version - 1), path)) === uid) return true;
  return false;
}
