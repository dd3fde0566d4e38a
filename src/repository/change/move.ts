/** A move sets the fields whose part of the path changed. */
import type { Operation, Plan } from '../../model/change.ts';
import { bareMember, type Entity, type EntityState, membersOf, valueOf } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import { allOf, conjuncts, testsIn } from '../../model/filter/filter.ts';
import { passesThrough } from '../../model/filter/related.ts';
import { storedTargets } from '../../model/links.ts';
import { pacer } from '../../model/pauses.ts';
import { planTransaction } from '../../model/plan/plan.ts';
import { mayMatch } from '../../navigation/files/dependencies.ts';
import { isCalendar } from '../../navigation/items/calendar.ts';
import { addressOf } from '../../navigation/files/files.ts';
import { nestingFields } from '../../navigation/nesting.ts';
import { checkSpans, type Fit, fitsIn } from '../../navigation/paths/fit.ts';
import { type Found, lookupName } from '../../navigation/paths/lookup.ts';
import { fitOf, unexplained, valuesForMove, withoutSuffix } from '../../navigation/paths/moves.ts';
import { type Place, selectionOf } from '../../navigation/paths/place.ts';
import type { Tree } from '../../navigation/tree.ts';
import { RENAMING } from '../migrate/migration.ts';
import type { Move, MoveValue } from './intent.ts';
import { type Proposal, worldOf } from './proposal.ts';

export async function planMove(tree: Tree, { from, to }: Move): Promise<Proposal> {
  const { uid, name, kind, among } = from;
  if (from.place.where === null) throw unexplained(`${name} is not an entity’s own file`);
  const { space } = from.place.item;
  const [source, taken] = await Promise.all([
    among && lookupName(tree, among, name),
    lookupName(tree, to.among, to.name),
  ]);
  const entity = among === null ? (await tree.readers[space].get([uid])).get(uid) : entityOf(source);
  // Of two who race to move one file, the second finds it gone.
  if (entity?.uid !== uid) throw new Failure('not-found', `${name} is no longer there`);
  const isFree = taken === null || (taken.kind === 'folder' && taken.standing === 'possible');
  if (!isFree && entityOf(taken)?.uid !== uid) throw new Failure('exists', `${to.name} exists`, 'Choose another name.');

  const [left, reached] = [fitOf(from.place, entity, name, kind), fitFor(entity, { kind: 'move', from, to })];
  const values = await valuesForMove(tree, entity, left, reached);
  // A config's file is named by its key, so to move it is to rename it everywhere.
  const renaming = space === 'config' ? RENAMING.get(entity.type) : undefined;
  if (renaming !== undefined && values.has('key')) {
    const { proposeMigration } = await import('../migrate/migrate.ts');
    const proposal = await proposeMigration(tree, { kind: renaming, from: entity.key!, to: String(values.get('key')) });
    return { ...proposal, result: { address: addressOf(reached.place, entity), entityId: entity.id } };
  }
  const plan = await planTransaction([{ kind: 'update', space, ref: uid, values, literal: true }], worldOf(tree));
  const after = { ...entity, ...plan.writes.find(({ before }) => before?.uid === uid)?.after };
  checkSpans(reached, after);
  await checkMove(tree, after, among && left, reached, [...values.keys()]);
  const result = { address: addressOf(reached.place, entity), entityId: entity.id };
  const above = kind === 'folder' ? await foldersAbove(tree, after, name) : [];
  const basis = { ...plan.basis, unchanged: [...plan.basis.unchanged, ...above] };
  return { plan: claiming({ ...plan, basis }, after, reached), result };
}

/** The destination was looked up earlier, and someone else may have moved it into this very folder meanwhile. */
async function foldersAbove(tree: Tree, moved: Entity, name: string): Promise<string[]> {
  const all: string[] = [];
  for (const field of nestingFields(tree)) {
    const above = new Set<string>();
    for (let [uid] = storedTargets(moved, field); uid !== undefined && !above.has(uid);) {
      if (uid === moved.uid) throw new Failure('bad-argument', `${name} cannot be moved into itself`);
      above.add(uid);
      const next: Entity | undefined = (await tree.snapshot.get([uid])).get(uid);
      [uid] = next === undefined ? [] : storedTargets(next, field);
    }
    all.push(...above);
  }
  return all;
}

function entityOf(found: Found | null): Entity | undefined {
  return found?.kind === 'file' ? (found.entity ?? undefined) : found?.member?.entity;
}

function fitFor(entity: Entity, { from, to }: Move): Fit {
  const fits = fitsIn(to.among, withoutSuffix(entity, to.name), from.kind).filter(
    ({ place: { item } }) => item.space === entity.space && (item.form?.spec.type ?? entity.type) === entity.type,
  );
  const fit = fits.find(({ place }) => place.item.id === from.place.item.id) ?? fits[0];
  if (fit === undefined) throw unexplained(`no item shows a ${entity.type} under that name`);
  return fit;
}

/** The entity must come to be at the new path, and no longer at the old one. */
async function checkMove(tree: Tree, after: Entity, from: Fit | null, to: Fit, changed: string[]): Promise<void> {
  const selects = async (place: Place): Promise<boolean> => {
    const filter = await selectionOf(tree, place);
    if (!mayMatch(filter, after)) return false;
    const throughRelations = conjuncts([filter]).filter((term) => testsIn(term).every(({ op }) => op === 'some'));
    return throughRelations.length === 0 || passesThrough(tree.snapshot, allOf(...throughRelations), after);
  };
  if (!(await selects(to.place))) throw unexplained('the filter of the destination would not select the entity');
  if (from === null || from.place.step.fields.some(({ key }) => changed.includes(key))) return;
  if (await selects(from.place)) throw unexplained('the entity would still be in the folder that it is moved from');
}

/** Makes the commit miss if someone else takes the new name first. */
export function claiming<P extends Plan>(plan: P, after: EntityState, { place }: Fit): P {
  if (after.space !== 'record') return plan;
  const claims = [...place.step.fields, ...place.chosen.map(({ field }) => field)].map((field) => {
    const members = membersOf(valueOf(after, field.key)).map(bareMember);
    return { field, values: members.filter((value) => typeof value !== 'object') };
  });
  return { ...plan, basis: { ...plan.basis, unclaimed: [...plan.basis.unclaimed, ...claims] } };
}

export async function planMoveValue(tree: Tree, { from, to }: MoveValue): Promise<Proposal> {
  const [source, target] = await Promise.all([from, to].map(({ among, name }) => lookupName(tree, among, name)));
  const refusal = unexplained(`${from.name} is not the folder of a value that could become ${to.name}`);
  if (source?.kind !== 'folder' || source.standing === 'literal' || source.standing === 'entity') throw refusal;
  const targets = target?.kind === 'folder' && target.standing !== 'literal' ? target.groups : [];
  const [operations, pace] = [new Map<string, Operation>(), pacer()];
  for (const { place } of source.groups) {
    const reached = targets.find((one) => one.place.item.id === place.item.id);
    if (reached === undefined) throw refusal;
    if (reached.choices.some(({ field }) => isCalendar(field))) throw refusal;
    const typed = reached.standing === 'possible' ? reached.choices : [];
    for (const entity of await tree.snapshot.find({ filter: await selectionOf(tree, place) })) {
      await pace();
      const values = await valuesForMove(
        tree,
        entity,
        { place, choices: [] },
        { place: reached.place, choices: [] },
        typed,
      );
      operations.set(entity.uid, { kind: 'update', space: 'record', ref: entity.uid, values, literal: true });
    }
  }
  return { plan: await planTransaction([...operations.values()], worldOf(tree)) };
}
