/** Commits a draft: all that it has done, merged into the present, as one transaction. */
import { attachmentOf, isAttachment } from '../../model/attachment.ts';
import type { Change } from '../../model/change.ts';
import { sweepOperations } from '../../model/plan/inferred.ts';
import { Clashes } from '../../model/plan/land/clashes.ts';
import { planLanding } from '../../model/plan/land/land.ts';
import type { WorkedOn } from '../../model/plan/land/merge-entities.ts';
import { pagesOf } from '../../model/pages.ts';
import { formsOf } from '../../navigation/carry/moves.ts';
import { checkConfig } from '../../navigation/items/catalog.ts';
import { nestingFields } from '../../navigation/nesting.ts';
import { treeOf } from '../../navigation/tree-of.ts';
import type { Tree } from '../../navigation/tree.ts';
import { withNewerAttachments } from '../attachments/rearrange.ts';
import { joined } from '../change/back/undo.ts';
import { planOperations } from '../change/entities.ts';
import type { Land } from '../change/intent.ts';
import { textKey } from '../change/overlay.ts';
import { type Planning, type Proposal, relyingOn, type Result, worldOf } from '../change/proposal.ts';
import { conflictsOf, describeConflict, DraftConflicts } from './conflicts.ts';
import { changedMeanwhile } from './moved-on.ts';
import { planLandingAttachments } from './land-attachments.ts';
import { mergeTexts, sortTexts } from './land-texts.ts';
import { type Drafted, OWNERS_A_PAGE, readDraft } from './sides.ts';
import { twinNames } from './twin-names.ts';

/** Adds a proposal to the transaction, and gives the tree as that leaves it. */
type Add = (proposal: Proposal) => Promise<{ readonly warnings: readonly string[]; tree(): Tree }>;

export async function landDraft(
  { store, tree: present }: Planning,
  { draft, prefer }: Land,
  add: Add,
): Promise<Result> {
  const [latest] = await store.drafts.list(draft.name);
  if (latest?.uid !== draft.uid || latest.version !== draft.version)
    throw changedMeanwhile('it has been written to or ended since it was read');
  const drafted = await readDraft(store, draft, present.now);
  const isOfAttachment = ({ before, after }: Change): boolean => isAttachment(before ?? after);
  const workedOn = await workOutsideFields(drafted, present);
  const landed = await planLanding({
    changes: [
      ...drafted.changes.filter((change) => !isOfAttachment(change)),
      ...(await unchangedAmong(workedOn.draft, drafted)),
    ],
    base: draft.base,
    draft: worldOf(drafted.drafted),
    present: worldOf(present),
    workedOn,
    nesting: [...new Set([present, drafted.drafted].flatMap(nestingFields))],
    prefer,
    checkConfig: (config) => checkConfig(config, present.config),
  });
  const clashes = new Clashes(prefer);
  const plan = joined(
    landed.plan,
    await planLandingAttachments(present, drafted.changes.filter(isOfAttachment), clashes),
  );

  const { writes: texts, contested } = await sortTexts(
    drafted,
    present,
    treeOf(present.head, plan.config, present.snapshot, present.now),
  );
  const merged = await add({ plan, texts, suited: new Set(texts.map(textKey)), lands: draft });
  if (contested.length > 0)
    await add({
      plan: relyingOn(merged.tree()),
      texts: await mergeTexts(drafted, present, merged.tree(), contested, clashes),
    });

  const conflicts = await conflictsOf([...landed.clashes, ...clashes.found], [drafted.drafted, present, drafted.base]);
  const unsettled = conflicts.filter(({ settledBy }) => prefer === undefined || !settledBy.includes(prefer));
  if (unsettled.length > 0) throw new DraftConflicts(unsettled);

  const sweep = await sweepOperations(landed.maybeUnused, plan, present.snapshot);
  if (sweep.length > 0) await add({ plan: await planOperations(sweep, worldOf(merged.tree())) });
  const since = await store.advance(draft.base);
  const twins = since === null ? [] : await twinNames(drafted, present, since.changes);
  return {
    warnings: [
      ...merged.warnings,
      ...conflicts.map((conflict) => `${describeConflict(conflict)}; the ${prefer} was preferred`),
      ...twins.map((path) => `${path}: both have a file of this name; both stay, and one name gets a suffix`),
    ],
  };
}

/** Only deletions can lose such work, so of the present only what the draft deletes is looked at. */
async function workOutsideFields({ base, changes, texts }: Drafted, present: Tree): Promise<WorkedOn> {
  const holders = changes.flatMap(({ after }) =>
    after && isAttachment(after) ? attachmentOf(after).folder.split('/', 1) : [],
  );
  const typed = texts.flatMap(({ owner, after }) => (after === null ? [] : owner));
  const deleted = changes.flatMap(({ before, after }) => (before && !after && !isAttachment(before) ? before.uid : []));
  const changedSince = new Set<string>();
  for (const page of pagesOf(present.version === base.version ? [] : deleted, OWNERS_A_PAGE)) {
    for (const uid of await withNewerAttachments(present, new Map(page.map((one) => [one, base.version]))))
      changedSince.add(uid);
    for (const form of [...formsOf(present)].filter((one) => formsOf(base).has(one)))
      for (const [uid, { time }] of await present.snapshot.texts(form, page))
        if (time > base.head.time) changedSince.add(uid);
  }
  return { draft: new Set([...holders, ...typed]), present: changedSince };
}

async function unchangedAmong(uids: ReadonlySet<string>, { drafted, changes }: Drafted): Promise<Change[]> {
  const changed = new Set(changes.map(({ before, after }) => (before ?? after)!.uid));
  const others = [...uids].filter((uid) => uid !== '' && !changed.has(uid));
  const found = await Promise.all([drafted.snapshot.get(others), drafted.readers.config.get(others)]);
  return found.flatMap((some) => [...some.values()]).map((entity) => ({ before: entity, after: entity }));
}
