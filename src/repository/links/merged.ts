/** The links to a record that was merged into another go to that one. */
import { planTransaction } from '../../model/plan/plan.ts';
import { blindToLinks } from '../../navigation/links/linked-snapshot.ts';
import { folderOf, followLinks, linkersOf, namesLeadingTo } from '../../navigation/links/resolve.ts';
import { targetsOf } from '../../navigation/links/targets.ts';
import { vaultOf } from '../../navigation/links/vault.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { MergeRecords } from '../change/intent.ts';
import { type Proposal, worldOf } from '../change/proposal.ts';
import { operationsFor } from './follow.ts';
import { successorOf } from './moves.ts';
import { pathsToTry } from './new-paths.ts';
import { chooseAmong } from './strays.ts';

export async function planLinksToMerged(former: Tree, merged: Tree, merge: MergeRecords): Promise<Proposal> {
  const [before, after] = [blindToLinks(former), blindToLinks(merged)];
  const pair = await before.snapshot.get([merge.from, merge.into]);
  const [gone, { uid }] = [pair.get(merge.from)!, pair.get(merge.into)!];
  const kept = (await after.snapshot.get([uid])).get(uid)!;
  const [from, to] = [(await targetsOf(before, [gone])).get(gone.uid)!, (await targetsOf(after, [kept])).get(uid)!];
  const names = new Set(namesLeadingTo(gone, from));
  const links = await followLinks(before, (await linkersOf(before, names)).sources, names);
  const strays = links.flatMap((found) => {
    if (found.target?.uid !== gone.uid) return [];
    // The text of the record that goes is now in the other's file.
    const link = found.source.uid === gone.uid ? { ...found, source: kept, folder: folderOf(to) } : found;
    const successor = successorOf({ before: gone, after: kept, from, to }, found.target);
    const paths = pathsToTry(
      { ...link, way: found.target.way },
      vaultOf(after.catalog, link.folder),
      successor,
      kept.key,
    );
    return { link, folder: link.folder, paths, target: { uid, path: successor?.path ?? null } };
  });
  const { paths, warnings } = await chooseAmong(after, strays);
  return { plan: await planTransaction(await operationsFor(after, paths), worldOf(merged)), result: { warnings } };
}
