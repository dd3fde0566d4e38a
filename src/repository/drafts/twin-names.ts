import type { Change } from '../../model/change.ts';
import { isAttachment } from '../../model/attachment.ts';
import { pagesOf } from '../../model/pages.ts';
import { locateEach } from '../../navigation/paths/locate.ts';
import { entityAt } from '../../navigation/paths/walk.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Drafted } from './sides.ts';

/**
 * The paths that each side has given to another entity. Both entities stay, so this is only to be said. It goes through
 * the changes of the present, where those were few enough to be told.
 */
export async function twinNames(
  { base, drafted, changes }: Drafted,
  present: Tree,
  since: readonly Change[] | null,
): Promise<string[]> {
  const [ownTree, otherTree, ownChanges] =
    since && since.length < changes.length ? [present, drafted, since] : [drafted, present, changes];
  const records = ownChanges.flatMap(({ after }) => (after?.space === 'record' && !isAttachment(after) ? after : []));
  const twins: string[] = [];
  for (const page of pagesOf(records, 100)) {
    const [paths, former] = await Promise.all([
      locateEach(ownTree, page),
      base.snapshot.get(page.map(({ uid }) => uid)).then((found) => locateEach(base, [...found.values()])),
    ]);
    const taken = [...paths].filter(([uid, { path, line }]) => line === undefined && path !== former.get(uid)?.path);
    for (const [uid, { path }] of taken) {
      const rival = await entityAt(otherTree, path);
      if (rival !== null && rival !== uid && rival !== (await entityAt(base, path))) twins.push(path);
    }
  }
  return twins;
}
