import { type EntityState, type JsonMap, membersOf, type Value, valueOf } from '../entity.ts';
import { type Failure, invalid } from '../failure.ts';
import { parseFilter } from '../filter/parse.ts';
import { compareValues, matches, withUids } from '../filter/filter.ts';
import { targetOf } from '../links.ts';
import type { Filter } from '../filter/query.ts';
import { type Constraints, derived, type EntityType, type Field, type Schema } from '../schema/schema.ts';
import { optionsFor } from '../schema/lookup.ts';
import type { Stage } from '../plan/stage.ts';
import { measureOf } from '../schema/type-definition.ts';
import { takesType } from './targets.ts';
import { listed, plainName, quote } from '../wording.ts';

export function conditionOf(when: JsonMap, schema: Schema): Filter {
  return derived(schema, when, () => parseFilter(when, schema));
}

/** The keys that the condition names must have been loaded. */
export function holds(when: JsonMap | undefined, entity: EntityState, stage: Stage): boolean {
  return (
    when === undefined ||
    matches(
      withUids(conditionOf(when, stage.schema), (key) => stage.uidOf(key)),
      entity,
    )
  );
}

/** What the entity's type asks of a field, unless its `when` leaves this entity out. */
export function constraintsOn(entity: EntityState, field: Field, stage: Stage): Constraints {
  const constraints = stage.schema.types.get(entity.type)?.fields.get(field.key);
  return constraints !== undefined && holds(constraints.when, entity, stage) ? constraints : {};
}

/**
 * For an entity that is put together from parts of other states: a required field that it lacks, though none of them did.
 * One may have made a condition true, and another cleared the field.
 */
export function lostRequirement(entity: EntityState, states: readonly EntityState[], stage: Stage): Field | undefined {
  const lacks = (state: EntityState, field: Field): boolean =>
    (valueOf(state, field.key) ?? '') === '' &&
    constraintsOn(state, field, stage).required === true &&
    holds(field.when, state, stage);
  const listed = [...(stage.schema.types.get(entity.type)?.fields.keys() ?? [])];
  return listed
    .flatMap((key) => stage.schema.fields.get(key) ?? [])
    .find((field) => lacks(entity, field) && !states.some((state) => lacks(state, field)));
}

/** Why a well-formed member may not stand in this field of this type. A relation's target must have been loaded. */
export function memberFault(
  field: Field,
  member: Value,
  type: EntityType | undefined,
  constraints: Constraints,
  stage: Stage,
): Failure | undefined {
  const { only, exclude } = constraints;
  if (field.dataType === 'relation') return targetFault(field, targetOf(member), constraints, stage);
  if (only?.includes(String(member)) === false || exclude?.includes(String(member))) {
    const allowed = field.dataType === 'option' ? optionsFor(field, type) : (only ?? []);
    const remedy =
      allowed.length > 0 ? `Use one of: ${allowed.join(', ')}.` : `Use anything but: ${listed(exclude ?? [])}.`;
    return invalid(`${quote(member)} is not allowed in a ${type?.key}`, remedy);
  }
  if (constraints.min === undefined && constraints.max === undefined) return undefined;
  const measure = measureOf(field);
  if (measure === 'count') return undefined;
  if (measure !== 'length') return boundFault(member, quote(member), constraints);
  const length = [...String(member)].length;
  return boundFault(length, `a length of ${length}`, constraints);
}

export function countFault(field: Field, count: number, constraints: Constraints): Failure | undefined {
  return count > 0 && measureOf(field) === 'count' ? boundFault(count, `a count of ${count}`, constraints) : undefined;
}

function boundFault(measured: Value, label: string, { min, max }: Constraints): Failure | undefined {
  if (min !== undefined && compareValues(measured, min) < 0)
    return invalid(`${label} is below the minimum`, `The least is ${min}.`);
  if (max !== undefined && compareValues(measured, max) > 0)
    return invalid(`${label} is above the maximum`, `The most is ${max}.`);
  return undefined;
}

function targetFault(
  field: Field,
  uid: string,
  { only, exclude = [] }: Constraints,
  stage: Stage,
): Failure | undefined {
  const target = stage.living(uid);
  if (target === undefined) return undefined;
  if (takesType(field, { only, exclude }, target.type)) return undefined;
  const allowed = field.range?.filter((type) => only?.includes(type) ?? true) ?? only;
  return invalid(
    `${plainName(target.key ?? uid)} is a ${target.type}, which this relation does not take`,
    allowed === undefined ? `Name anything but: ${listed(exclude)}.` : `Name a record of type ${listed(allowed)}.`,
  );
}

/** The members that a field has now and did not have before. */
export function newMembers(now: readonly Value[], before: readonly Value[], field: Field): readonly Value[] {
  if (before.length === 0) return now;
  const identity = field.dataType === 'relation' ? targetOf : (member: Value): string => JSON.stringify(member);
  const held = new Set(before.map(identity));
  return now.filter((member) => !held.has(identity(member)));
}

export function storedMembers(entity: EntityState | null, field: Field): readonly Value[] {
  return entity === null ? [] : membersOf(valueOf(entity, field.key));
}
