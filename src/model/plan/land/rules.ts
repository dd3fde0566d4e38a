/** What a draft wrote has passed its own schema. This holds it to the rules that have changed since, and to unique values. */
import { bareMember, type EntityState, isList, membersOf, sameValue, type Scalar, valueOf } from '../../entity.ts';
import { shapeFault } from '../../rules/config-change.ts';
import { constraintsOn, memberFault, newMembers, storedMembers } from '../../rules/constraints.ts';
import { checkUnique } from '../../rules/validation.ts';
import type { Config, Field } from '../../schema/schema.ts';
import { setMembers } from '../mirrors.ts';
import { setField, type Stage, type Staged } from '../stage.ts';
import type { Merging } from './merge-entities.ts';

export function settleRules({ stage, clashes }: Merging, drafted: Config, merged: Config): void {
  const isRedefined = (key: string): boolean =>
    !sameValue(drafted.byKey.get(key)?.fields, merged.byKey.get(key)?.fields);
  const redefined = new Set([...drafted.byKey.keys(), ...merged.byKey.keys()].filter(isRedefined));
  for (const entity of redefined.size === 0 ? [] : stage.alive()) {
    // Where the draft has deleted the type, it is that change of config which must give way.
    if (!stage.schema.types.has(entity.type) && drafted.schemas.record.types.has(entity.type)) {
      clashes.add({ entity, cause: `the type ${entity.type} has been deleted since`, breaksRule: true });
      entity.deleted = true;
      continue;
    }
    for (const field of Object.keys(entity.fields)) {
      const cause =
        redefined.has(field) || redefined.has(entity.type) ? faultOf(entity, field, stage, drafted) : undefined;
      if (cause === undefined) continue;
      clashes.add({ entity, field, cause, breaksRule: true });
      setField(entity, field, presentValue(entity, field));
    }
  }
}

function faultOf(entity: Staged, key: string, stage: Stage, drafted: Config): string | undefined {
  const [value, field, was] = [
    valueOf(entity, key),
    stage.schema.fields.get(key),
    drafted.schemas.record.fields.get(key),
  ];
  if (sameValue(value, presentValue(entity, key))) return undefined;
  if (field === undefined) return 'the field has been deleted since';
  if (was && (was.dataType !== field.dataType || was.many !== field.many))
    return 'the field has been defined anew since';
  const [type, constraints] = [stage.schema.types.get(entity.type), constraintsOn(entity, field, stage)];
  const members = field.many || !isList(value ?? null) ? membersOf(value) : [];
  for (const member of newMembers(members, storedMembers(entity.before, field), field)) {
    const fault = shapeFault(field, member, stage.schema) ?? memberFault(field, member, type, constraints, stage);
    if (fault !== undefined) return `the config has changed since: ${fault.message}`;
  }
  return undefined;
}

function presentValue({ before }: Staged, key: string): ReturnType<typeof valueOf> {
  return before === null ? undefined : valueOf(before, key);
}

/** The stage is lenient, so it lists the duplicates. Those that the draft itself has, as an import may leave them, stay. */
export async function settleUnique(
  { stage, clashes }: Merging,
  isFromPresent: (entity: EntityState & { version: number }) => boolean,
): Promise<void> {
  await checkUnique(stage);
  stage.warnings.length = 0;
  for (const { uid, field: key, cause } of stage.duplicates.splice(0)) {
    const [entity, field] = [stage.edit(uid), stage.schema.fields.get(key)!];
    const values = scalarsIn(entity, field).filter((value) => !scalarsIn(entity.before, field).includes(value));
    const found = (await stage.reader.find({ filter: { op: 'in', field, values } })).filter(isFromPresent);
    stage.remember(found);
    const rivals = found.flatMap((one) => (one.uid === uid ? [] : (stage.current(one.uid) ?? [])));
    const taken = values.filter((value) => rivals.some((rival) => scalarsIn(rival, field).includes(value)));
    if (taken.length === 0) continue;
    const losers = clashes.add({ entity, field: key, cause }) ? rivals.map((rival) => stage.edit(rival.uid)) : [entity];
    for (const loser of losers)
      setMembers(
        loser,
        field,
        storedMembers(loser, field).filter((member) => !taken.includes(bareMember(member) as Scalar)),
      );
  }
}

function scalarsIn(entity: EntityState | null, field: Field): Scalar[] {
  return storedMembers(entity, field)
    .map(bareMember)
    .filter((member) => typeof member !== 'object');
}
