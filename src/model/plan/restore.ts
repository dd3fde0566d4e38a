import type { Change } from '../change.ts';
import { storedMembers } from '../rules/constraints.ts';
import { bareMember, type Entity, refOf, type Scalar, type Value } from '../entity.ts';
import { Failure } from '../failure.ts';
import { storedTargets, targetOf } from '../links.ts';
import { pointsAt, setMembers } from './mirrors.ts';
import { type ConfiguredPlan, planOf, type World } from './plan.ts';
import { relationsOf } from './references.ts';
import type { Field } from '../schema/schema.ts';
import { setField, Stage, type Staged } from './stage.ts';
import { checkUnique } from '../rules/validation.ts';
import { plainName } from '../wording.ts';

/**
 * Brings one deleted record back with its id, uid and key, and the references that the deleting transaction took
 * away. What is no longer possible is left out, with a warning.
 */
export async function planRestore(uid: string, deletion: readonly Change[], world: World): Promise<ConfiguredPlan> {
  const last = deletion.find(({ before, after }) => before?.uid === uid && after === null)?.before;
  if (!last)
    throw new Failure('not-found', `that transaction did not delete ${uid}`, 'Look it up with `entityfs log`.');
  const stage = new Stage(world.config.schemas.record, world.reader);
  if (!stage.schema.types.has(last.type)) {
    throw new Failure('conflict', `its type ${last.type} was deleted`, 'Undo that first.', {
      entity: plainName(refOf(last)),
    });
  }

  const relations = relationsOf(stage.schema);
  const referrers = deletion
    .flatMap(({ before }) => (before?.space === 'record' && before.uid !== uid ? before : []))
    .filter((referrer) => relations.some(({ key }) => storedTargets(referrer, key).includes(uid)));
  const targets = relations.flatMap(({ key }) => storedTargets(last, key));
  await stage.load([uid, refOf(last), ...referrers.map((referrer) => referrer.uid), ...targets]);
  if (stage.living(uid) !== undefined) return planOf(world.config, stage);

  const keyIsTaken = last.key !== null && stage.uidOf(last.key) !== undefined;
  const entity = stage.revive(keyIsTaken ? { ...last, key: null } : last);
  const warn = (field: string): void => {
    stage.warnings.push(`${plainName(refOf(last))}: ${field}: not all of it could be restored`);
  };
  if (keyIsTaken) warn('key');
  for (const referrer of referrers) for (const field of relations) relink(referrer, field, uid, stage);
  for (const key of Object.keys(entity.fields)) if (!(await keepPossible(entity, key, stage))) warn(key);

  stage.checkKeys();
  await checkUnique(stage);
  return planOf(world.config, stage);
}

/** Puts the link back at its old place, unless a single relation points elsewhere by now. */
function relink(referrer: Entity, field: Field, uid: string, stage: Stage): void {
  const former = storedMembers(referrer, field);
  const at = former.findIndex((member) => targetOf(member) === uid);
  const now = stage.current(referrer.uid);
  if (at < 0 || now === undefined || (!field.many && storedMembers(now, field).length > 0)) return;
  setMembers(stage.edit(referrer.uid), field, storedMembers(now, field).toSpliced(at, 0, former[at]!));
}

/** Drops the members of one field that cannot stand any more, and tells whether all could. */
async function keepPossible(entity: Staged, key: string, stage: Stage): Promise<boolean> {
  const field = stage.schema.fields.get(key);
  if (field === undefined) {
    setField(entity, key, undefined);
    return false;
  }
  const members = storedMembers(entity, field);
  const taken = field.unique ? await valuesTaken(field, members, stage) : undefined;
  const kept = members.filter((member) => !taken?.has(bareMember(member)) && canLink(entity, field, member, stage));
  if (field.dataType === 'relation') for (const member of kept) stage.relyOnAlive(targetOf(member));
  if (kept.length < members.length) setMembers(entity, field, kept);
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
