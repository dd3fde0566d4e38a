import type { Change } from '../change.ts';
import { shapeFault } from '../rules/config-change.ts';
import { storedMembers } from '../rules/constraints.ts';
import { bareMember, type Entity, refOf, type Scalar, type Value } from '../entity.ts';
import { Failure } from '../failure.ts';
import { groupBy } from '../group-by.ts';
import { storedTargets, targetOf } from '../links.ts';
import { pointsAt, setMembers } from './mirrors.ts';
import { type ConfiguredPlan, planOf, type World } from './plan.ts';
import { relationsOf } from './references.ts';
import type { Field } from '../schema/schema.ts';
import { setField, Stage, type Staged } from './stage.ts';
import { checkUnique } from '../rules/validation.ts';
import { plainName } from '../wording.ts';

/**
 * Brings records that one transaction deleted back with their ids, uids and keys, and the references that it took
 * away. What is no longer possible is left out, with a warning.
 */
export async function planRestore(
  asked: readonly string[],
  deletion: readonly Change[],
  world: World,
): Promise<ConfiguredPlan> {
  const stage = new Stage(world.config.schemas.record, world.reader);
  const relations = relationsOf(stage.schema);
  const uids = withCascaded(asked, deletion, relations);
  const lasts = lastStates(uids, deletion, stage);
  const targetsOf = (entity: Entity): string[] => relations.flatMap(({ key }) => storedTargets(entity, key));
  const wanted = new Set(uids);
  const referrers = deletion.flatMap(({ before }) =>
    before?.space === 'record' && targetsOf(before).some((uid) => wanted.has(uid)) ? before : [],
  );
  await stage.load([...uids, ...lasts.map(refOf), ...referrers.map(({ uid }) => uid), ...lasts.flatMap(targetsOf)]);

  const warn = (last: Entity, field: string): void => {
    stage.warnings.push(`${plainName(refOf(last))}: ${field}: not all of it could be restored.`);
  };
  const revived = new Map<string, [Entity, Staged]>();
  for (const last of lasts.filter(({ uid }) => stage.living(uid) === undefined)) {
    const keyIsTaken = last.key !== null && stage.uidOf(last.key) !== undefined;
    revived.set(last.uid, [last, stage.revive(keyIsTaken ? { ...last, key: null } : last)]);
    if (keyIsTaken) warn(last, 'key');
  }
  if (revived.size === 0) return planOf(world.config, stage);
  for (const referrer of referrers.filter(({ uid }) => !revived.has(uid)))
    for (const field of relations) relink(referrer, field, (uid) => revived.has(uid), stage);
  for (const [last, entity] of revived.values())
    for (const key of Object.keys(entity.fields))
      if (!(await keepPossible(entity, key, last.time, stage))) warn(last, key);

  stage.checkKeys();
  await checkUnique(stage);
  return planOf(world.config, stage);
}

/** What went with a record comes back with it. */
function withCascaded(asked: readonly string[], deletion: readonly Change[], relations: readonly Field[]): string[] {
  const cascading = relations.filter(({ onDelete }) => onDelete === 'cascade');
  const links = deletion.flatMap(({ before, after }) =>
    before && !after
      ? cascading.flatMap(({ key }) => storedTargets(before, key).map((target) => ({ target, uid: before.uid })))
      : [],
  );
  const [uids, byTarget] = [new Set(asked), groupBy(links, ({ target }) => target)];
  for (const target of uids) for (const { uid } of byTarget.get(target) ?? []) uids.add(uid);
  return [...uids];
}

function lastStates(uids: readonly string[], deletion: readonly Change[], { schema }: Stage): Entity[] {
  const deleted = new Map(deletion.flatMap(({ before, after }) => (before && !after ? [[before.uid, before]] : [])));
  return uids.map((uid) => {
    const last = deleted.get(uid);
    if (last === undefined)
      throw new Failure('not-found', `that transaction did not delete ${uid}`, 'Look it up with `entityfs log`.');
    if (schema.types.has(last.type)) return last;
    const spot = { entity: plainName(refOf(last)) };
    throw new Failure('conflict', `its type ${last.type} was deleted`, 'Undo that first.', spot);
  });
}

/** Puts links back at their old places, unless a single relation points elsewhere by now. */
function relink(referrer: Entity, field: Field, isBack: (uid: string) => boolean, stage: Stage): void {
  const lost = [...storedMembers(referrer, field).entries()].filter(([, member]) => isBack(targetOf(member)));
  const now = stage.current(referrer.uid);
  if (lost.length === 0 || now === undefined || (!field.many && storedMembers(now, field).length > 0)) return;
  const members = [...storedMembers(now, field)];
  for (const [at, member] of lost) members.splice(at, 0, member);
  setMembers(stage.edit(referrer.uid), field, members);
}

/** Drops the members of one field that cannot stand any more, and tells whether all could. */
async function keepPossible(entity: Staged, key: string, lastChanged: number, stage: Stage): Promise<boolean> {
  const field = stage.schema.fields.get(key);
  if (field === undefined) {
    setField(entity, key, undefined);
    return false;
  }
  const members = storedMembers(entity, field);
  const isConverted = field.time > lastChanged;
  const fits = (member: Value): boolean => !isConverted || shapeFault(field, member, stage.schema) === undefined;
  const taken = field.unique ? await valuesTaken(field, members, stage) : undefined;
  const kept = members.filter(
    (member) => fits(member) && !taken?.has(bareMember(member)) && canLink(entity, field, member, stage),
  );
  if (field.dataType === 'relation') for (const member of kept) stage.relyOnAlive(targetOf(member));
  if (kept.length < members.length || (isConverted && field.many)) setMembers(entity, field, kept);
  return kept.length === members.length;
}

function canLink(entity: Staged, field: Field, member: Value, stage: Stage): boolean {
  if (field.dataType !== 'relation') return true;
  const target = targetOf(member);
  if (field.inverseOf === undefined || (field.many && field.inverseOf === field.key))
    return stage.living(target) !== undefined;
  return pointsAt(stage, target, field.inverseOf, entity.uid);
}

async function valuesTaken(field: Field, members: readonly Value[], stage: Stage): Promise<Set<Value>> {
  const values = members.map(bareMember).filter((value): value is Scalar => typeof value !== 'object');
  const holders = await stage.reader.find({ filter: { op: 'in', field, values }, fields: [field.key] });
  return new Set(holders.flatMap((holder) => storedMembers(holder, field).map(bareMember)));
}
