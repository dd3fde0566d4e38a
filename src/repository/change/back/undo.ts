import { isAttachment } from '../../../model/attachment.ts';
import type { Change } from '../../../model/change.ts';
import { Failure, isFailure } from '../../../model/failure.ts';
import type { ConfiguredPlan } from '../../../model/plan/plan.ts';
import { planUndo } from '../../../model/plan/undo.ts';
import { locateEach } from '../../../navigation/paths/locate.ts';
import type { Tree } from '../../../navigation/tree.ts';
import type { LogEntry, Store } from '../../../store/store.ts';
import { planUndoAttachments } from '../../attachments/rearrange.ts';
import { entriesOf } from '../../read/log/entries.ts';
import type { UndoChoice } from '../intent.ts';
import { type Planning, type Proposal, worldOf } from '../proposal.ts';
import { removalNoteIn } from './removal-notes.ts';
import { textsBefore } from './undo-texts.ts';

const LEAVES_BLANK =
  'this takes back the setup of the repository, and leaves the drive empty; undoing this undo by its version brings it back';

export async function planUndoing(planning: Planning, which: UndoChoice): Promise<Proposal> {
  const versions = await versionsToUndo(planning, which);
  const skipsConflicts = which !== null && 'since' in which && which.skipsConflicts;
  const proposal = await (skipsConflicts ? planAroundConflicts : planVersions)(planning, versions);
  if (proposal.plan.writes.length === 0 && versions.length === 1) await refusePurge(planning.store, versions[0]!);
  const leavesBlank = planning.tree.config.entities.length > 0 && proposal.plan.config.entities.length === 0;
  return leavesBlank ? { ...proposal, result: { ...proposal.result, warnings: [LEAVES_BLANK] } } : proposal;
}

/** It changes no field, so reversing it would succeed, and pass for having brought something back. */
async function refusePurge(store: Store, version: number): Promise<void> {
  const [head, purges] = await Promise.all([store.head(version), store.purges()]);
  if (!purges.some(({ time }) => time === head.time)) return;
  const remedy = 'To undo an earlier transaction, name its version from `entityfs log`.';
  throw new Failure('not-permitted', `version ${version} is a purge, which cannot be undone`, remedy);
}

/** Whether one can be undone depends on which later ones are. Halving finds the few that cannot in few tries. */
async function planAroundConflicts(planning: Planning, versions: readonly number[]): Promise<Proposal> {
  const skipped: { version: number; cause: string }[] = [];
  let [proposal, refusal]: [Proposal | undefined, Failure | undefined] = [undefined, undefined];
  async function add(more: readonly number[]): Promise<void> {
    try {
      proposal = await planVersions(planning, [...(proposal?.undoes ?? []), ...more]);
    } catch (error) {
      if (!isFailure(error, 'conflict')) throw error;
      refusal ??= error;
      if (more.length === 1) return void skipped.push({ version: more[0]!, cause: error.describe() });
      await add(more.slice(0, more.length >> 1));
      await add(more.slice(more.length >> 1));
    }
  }
  await add(versions);
  if (proposal === undefined) throw refusal;
  return { ...(proposal as Proposal), result: { skipped } };
}

async function planVersions(planning: Planning, versions: readonly number[]): Promise<Proposal> {
  const { tree, changesOf } = planning;
  const repeated = versions.find((version) => planning.undone.includes(version));
  if (repeated !== undefined)
    throw new Failure('conflict', `an earlier step has already undone version ${repeated}`, 'Undo it once.');
  const transactions: { version: number; changes: readonly Change[] }[] = [];
  const ofAttachments: Change[][] = [];
  const isOfAttachment = ({ before, after }: Change): boolean => isAttachment(before ?? after);
  for (const version of versions) {
    const changes = await changesOf(version);
    transactions.push({ version, changes: changes.filter((change) => !isOfAttachment(change)) });
    if (changes.some(isOfAttachment)) ofAttachments.push(changes.filter(isOfAttachment));
  }
  const ofEntities = await planUndo(transactions, worldOf(tree)).catch(async (error: unknown) => {
    throw isFailure(error, 'conflict') ? await namingFile(error, tree) : error;
  });
  const plan = joined(ofEntities, await planUndoAttachments(tree, ofAttachments));
  return { plan, ...(await textsBefore(planning, plan, versions)), undoes: versions };
}

/** A uid tells a person nothing, so the record's file stands in its place. */
async function namingFile(failure: Failure, tree: Tree): Promise<Failure> {
  const { entity: uid, ...spot } = failure.spot;
  const entity = uid === undefined ? undefined : (await tree.snapshot.get([uid])).get(uid);
  const file = entity?.key === null ? (await locateEach(tree, [entity])).get(entity.uid)?.path : undefined;
  return file === undefined ? failure : new Failure(failure.kind, failure.message, failure.remedy, { ...spot, file });
}

export function joined(plan: ConfiguredPlan, { writes, basis }: ConfiguredPlan): ConfiguredPlan {
  const [alive, unclaimed] = [
    [...plan.basis.alive, ...basis.alive],
    [...plan.basis.unclaimed, ...basis.unclaimed],
  ];
  return { ...plan, writes: [...plan.writes, ...writes], basis: { ...plan.basis, alive, unclaimed } };
}

/** Newest first. */
async function versionsToUndo({ store, tree, author, undone }: Planning, which: UndoChoice): Promise<number[]> {
  if (which !== null && 'version' in which) return [await checkedVersion(store, which.version)];
  const log = entriesOf(store, {
    author,
    after: which?.since ?? 0,
    before: (which?.until ?? tree.version) + 1,
    limit: Infinity,
  });
  const versions = await (which === null ? latestStanding(log, undone) : standingSince(log));
  if (versions.length === 0) {
    const cause = `${author} has no transaction to undo${which === null ? '' : ` after version ${which.since}`}`;
    throw new Failure('not-found', cause, 'See entityfs log, and name a version to undo someone else’s.');
  }
  return versions;
}

/** Undos are passed over, so that each goes one step further back. A removal counts from when it was asked for. */
async function latestStanding(log: AsyncIterable<LogEntry>, undone: readonly number[]): Promise<number[]> {
  let [versions, doneAt, partBefore]: [number[], number, number | undefined] = [[], 0, undefined];
  for await (const { version, undoneBy, undoes, message } of log) {
    if (version < Math.min(doneAt, partBefore ?? Infinity)) break;
    if (undoneBy !== null || undoes.length > 0 || undone.includes(version)) continue;
    const { askedAt, goesOnWith } = removalNoteIn(message);
    const at = askedAt === undefined ? version : askedAt + 0.5;
    if (version === partBefore) [versions, partBefore] = [[...versions, version], goesOnWith];
    else if (at > doneAt) [versions, doneAt, partBefore] = [[version], at, goesOnWith];
  }
  return versions;
}

/**
 * An undo and what it undid cancel out. But an undo of anything outside this log, be it earlier or someone else's, is a
 * change like any other, and reversing it brings back all that it undid.
 */
async function standingSince(log: AsyncIterable<LogEntry>): Promise<number[]> {
  const entries = new Map<number, LogEntry>();
  for await (const entry of log) entries.set(entry.version, entry);
  const standing = new Set<number>();
  for (const { version, undoneBy, undoes } of entries.values()) {
    const cancelsOut = undoes.length > 0 && undoes.every((undone) => entries.has(undone));
    if (!cancelsOut && (undoneBy === null || standing.has(undoneBy))) standing.add(version);
  }
  return [...standing];
}

async function checkedVersion(store: Store, version: number): Promise<number> {
  const [entry] = await store.log({ after: version - 1, before: version + 1, limit: 1 });
  if (entry === undefined) throw new Failure('not-found', `there is no version ${version}`, 'See entityfs log.');
  if (entry.undoneBy !== null) {
    const remedy = `To bring it back, undo version ${entry.undoneBy}.`;
    throw new Failure('conflict', `version ${version} was already undone by version ${entry.undoneBy}`, remedy);
  }
  return version;
}
