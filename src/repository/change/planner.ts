/** Hands each intent to its planner, and joins the proposals into one transaction. */
import { isAttachment } from '../../model/attachment.ts';
import type { Change } from '../../model/change.ts';
import { Failure, type FailureKind } from '../../model/failure.ts';
import { checkConfig } from '../../navigation/items/catalog.ts';
import { itemWarnings } from '../../navigation/items/warnings.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Store } from '../../store/store.ts';
import { planAttach } from '../attachments/attach.ts';
import { planDetach, planMoveAttachment } from '../attachments/rearrange.ts';
import { checkSharingStays } from '../attachments/sharing-config.ts';
import { planFollowing } from '../links/follow.ts';
import { planLinksToMerged } from '../links/merged.ts';
import {
  isOfEarlierView,
  planCarrying,
  planTextOfEarlierView,
  planTextOfSaveUndone,
  planTextsOfRevived,
} from './carry-texts.ts';
import { planFillFolder } from './copy.ts';
import { planCreate } from './create.ts';
import { planAdd, planDiscard, planOperations, planRequire, planSet } from './entities.ts';
import type { ByPath, Intent } from './intent.ts';
import { planMerge } from './merge-records.ts';
import { planMove, planMoveValue } from './move.ts';
import { planPatch, planPatchNew } from './patch/plan.ts';
import { intentsFor } from './paths.ts';
import { planPlace } from './place.ts';
import { type Planning, type Proposal, relyingOn, type Result, worldOf } from './proposal.ts';
import { planRemove } from './remove.ts';
import { inferredAgain } from './back/inferred-fields.ts';
import { planReviving, revivalsFor } from './back/restore.ts';
import { planSave } from './save.ts';
import { Transaction } from './transaction.ts';
import { planUndoing } from './back/undo.ts';

export interface Preview {
  readonly transaction: Transaction;
  /** One for each intent. */
  readonly results: readonly Result[];
}

/** The causes of these do not name the file by themselves. */
const OF_THE_TEXT: ReadonlySet<FailureKind> = new Set(['invalid', 'conflict', 'too-large']);

/** Later intents see what earlier ones have done. */
export async function planIntents(
  start: Omit<Planning, 'changesOf' | 'undone'>,
  intents: readonly Intent[],
): Promise<Preview> {
  const transaction = new Transaction(start.tree, start.author);
  const changesOf = changeReader(start.store);
  const revived: string[] = [];

  async function add(intent: Intent): Promise<Result> {
    const { tree, undone } = transaction;
    const isCurrent = tree === start.tree ? start.isCurrent : () => false;
    const planning = { ...start, changesOf, tree, undone, isCurrent };
    if (intent.kind === 'put' || intent.kind === 'move-path' || intent.kind === 'remove-path') {
      let last: Result = {};
      try {
        for (const part of await intentsFor(planning, intent)) last = joinedResult(last, await add(part));
      } catch (error) {
        throw error instanceof Failure && intent.kind === 'put' && OF_THE_TEXT.has(error.kind)
          ? error.at({ file: intent.path })
          : error;
      }
      return last;
    }
    if (intent.kind === 'restore') {
      let all: Result = {};
      for (const part of await revivalsFor(planning, intent.uids)) {
        const operations = await inferredAgain({ ...planning, tree: transaction.tree }, part);
        if (operations.length > 0) await add({ kind: 'apply', operations });
        all = joinedResult(all, await add(part));
      }
      return all;
    }
    if (intent.kind === 'land') {
      const { landDraft } = await import('../drafts/land.ts');
      return landDraft(planning, intent, async (proposal) => {
        const former = transaction.tree;
        transaction.add(proposal);
        const { warnings = [] } = await followConfig(former, proposal, {});
        return { warnings, tree: () => transaction.tree };
      });
    }
    const proposal = await propose(planning, intent);
    if (proposal.plan.config !== tree.config) checkConfig(proposal.plan.config, tree.config);
    transaction.add(proposal);
    for (const { before, after } of proposal.plan.writes)
      if (before === null && after?.space === 'record' && after.id !== undefined && !isAttachment(after))
        revived.push(after.uid);
    let result = withWarnings(proposal.result ?? {}, proposal.plan.consequences ?? []);
    if (intent.kind === 'merge') result = addTexts(result, await planLinksToMerged(tree, transaction.tree, intent));
    if (intent.kind === 'save' && isOfEarlierView(tree, result.base))
      addTexts(result, await planTextOfEarlierView({ ...planning, tree: transaction.tree }, intent, result.base));
    result = await followConfig(tree, proposal, result);
    for (const save of proposal.savesUndone ?? []) addTexts(result, await planTextOfSaveUndone(transaction.tree, save));
    return result;
  }

  /** Where a proposal that was added to `former` has changed the config, saved text follows. */
  async function followConfig(former: Tree, { plan, suited }: Proposal, result: Result): Promise<Result> {
    if (plan.config === former.config) return result;
    await checkSharingStays(former, transaction.tree);
    const doubts = await itemWarnings(transaction.tree, former.catalog);
    return addTexts(withWarnings(result, doubts), await planCarrying(former.config, transaction.tree, suited));
  }

  function addTexts(result: Result, proposal: Proposal | undefined): Result {
    if (proposal !== undefined) transaction.add(proposal);
    return withWarnings(result, proposal?.result?.warnings ?? []);
  }

  const results: Result[] = [];
  for (const intent of intents) results.push(await add(intent));
  if (revived.length > 0) results.push(addTexts(results.pop()!, await planTextsOfRevived(transaction.tree, revived)));
  const following = await planFollowing(transaction, intents);
  if (following) results.push({ ...addTexts(results.pop()!, following), rewritten: following.result?.rewritten });
  return { transaction, results };
}

function withWarnings(result: Result, warnings: readonly string[]): Result {
  return warnings.length === 0 ? result : { ...result, warnings: [...(result.warnings ?? []), ...warnings] };
}

/** The later part's answer, with the warnings of both. */
function joinedResult({ warnings = [], ...earlier }: Result, { warnings: more = [], ...later }: Result): Result {
  return withWarnings({ ...earlier, ...later }, [...warnings, ...more]);
}

async function propose(
  planning: Planning,
  intent: Exclude<Intent, ByPath | { kind: 'restore' | 'land' }>,
): Promise<Proposal> {
  const { tree } = planning;
  switch (intent.kind) {
    case 'save':
      return planSave(planning, intent);
    case 'create':
      return planCreate(tree, intent);
    case 'fill-folder':
      return planFillFolder(tree, intent);
    case 'move':
      return planMove(tree, intent);
    case 'move-value':
      return planMoveValue(tree, intent);
    case 'place':
      return planPlace(tree, intent);
    case 'remove':
      return planRemove(tree, intent);
    case 'revive':
      return planReviving(planning, intent.uids, intent.deletedIn);
    case 'apply':
      return { plan: await planOperations(intent.operations, worldOf(tree)) };
    case 'add':
      return planAdd(tree, intent.values);
    case 'set':
      return planSet(planning, intent.ref, intent.values);
    case 'patch':
      return planPatch(planning, intent);
    case 'patch-new':
      return planPatchNew(tree, intent);
    case 'merge':
      return planMerge(planning, intent);
    case 'migrate':
      return (await import('../migrate/migrate.ts')).proposeMigration(tree, intent.migration);
    case 'require':
      return planRequire(planning, intent.ref, intent.filter);
    case 'discard':
      return planDiscard(planning, intent.uids, intent.keepInferred);
    case 'undo':
      return planUndoing(planning, intent.which);
    case 'follow-links':
      return { plan: relyingOn(tree) };
    case 'attach':
      return planAttach(planning, intent);
    case 'detach':
      return planDetach(tree, intent);
    case 'move-attachment':
      return planMoveAttachment(tree, intent);
  }
}

/** The entities of a trashed folder went in one transaction, which is read once for all of them. */
function changeReader(store: Store): Planning['changesOf'] {
  let last: { readonly version: number; readonly changes: Change[] } | undefined;
  return async (version) => {
    if (last?.version === version) return last.changes;
    const changes: Change[] = [];
    for await (const page of store.changes(version)) for (const change of page) changes.push(change);
    last = { version, changes };
    return changes;
  };
}
