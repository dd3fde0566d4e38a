import { addTo } from '../group-by.ts';
import { constraintsOn, countFault, holds, memberFault, newMembers, storedMembers } from './constraints.ts';
import {
  bareMember,
  type EntityState,
  membersOf,
  refOf,
  sameValue,
  type Scalar,
  type Value,
  valueOf,
} from '../entity.ts';
import { invalid } from '../failure.ts';
import { valueWritten } from './field-writes.ts';
import { storedTargets, targetOf, withinRange } from '../links.ts';
import type { Relinking } from '../plan/mirrors.ts';
import type { Field, Schema } from '../schema/schema.ts';
import type { Stage, Staged } from '../plan/stage.ts';
import { plainName, quote } from '../wording.ts';

/** Holds every staged entity to its type, as the whole transaction leaves it. Only what changed, or came under a rule, is looked at. */
export function checkEntities(stage: Stage, relinkings: readonly Relinking[] = []): void {
  const linksTo = stagedLinks(stage);
  const ruledFields = fieldsWithRules(stage.schema);
  const relinked = new Set<string>();
  for (const { entity, field, from, to } of relinkings) {
    relinked.add(`${entity.uid} ${field.key}`);
    const others = newMembers(linksTo(field, entity.uid), to, field);
    if (!sameValue(from, to) || entity.before === null) checkField(entity, field, from, [...to, ...others], stage);
  }

  for (const entity of stage.alive()) {
    const { before } = entity;
    for (const field of ruledFields(entity.type)) {
      const { key } = field;
      const isNewlyRuled = before !== null && cameTrue(field, before, entity, stage);
      if (before !== null && !isNewlyRuled && sameValue(valueOf(before, key), valueOf(entity, key))) continue;
      if (valueOf(entity, key) === undefined && !stage.schema.types.get(entity.type)?.fields.has(key)) continue;
      if (field.inverseOf === undefined) {
        checkField(
          entity,
          field,
          isNewlyRuled ? [] : storedMembers(before, field),
          storedMembers(entity, field),
          stage,
        );
      } else if (before === null && !relinked.has(`${entity.uid} ${key}`)) {
        checkField(entity, field, [], linksTo(field, entity.uid), stage);
      }
    }
  }
}

/** Whether the change has made a condition hold, under which the field has rules. */
function cameTrue(field: Field, before: EntityState, entity: EntityState, stage: Stage): boolean {
  const ofType = stage.schema.types.get(entity.type)?.fields.get(field.key)?.when;
  return [ofType, field.when].some((when) => when && holds(when, entity, stage) && !holds(when, before, stage));
}

/** For each type, the fields that have more to answer to than their data type. */
function fieldsWithRules(schema: Schema): (type: string) => readonly Field[] {
  const byType = new Map<string, Field[]>();
  return (type) => {
    if (!byType.has(type)) {
      const listed = schema.types.get(type)?.fields;
      const isRuled = (field: Field): boolean =>
        field.dataType === 'relation' || Object.keys(listed?.get(field.key) ?? {}).length > 0;
      byType.set(type, [...schema.fields.values()].filter(isRuled));
    }
    return byType.get(type)!;
  };
}

/** Finds the staged entities that point at one through an inverse field's forward side. */
function stagedLinks(stage: Stage): (inverse: Field, target: string) => readonly string[] {
  const byField = new Map<Field, Map<string, string[]>>();
  return (inverse, target) => {
    if (!byField.has(inverse)) {
      const sources = new Map<string, string[]>();
      for (const entity of withinRange(inverse, stage.alive())) {
        for (const uid of storedTargets(entity, inverse.inverseOf!)) {
          addTo(sources, uid, entity.uid);
        }
      }
      byField.set(inverse, sources);
    }
    return byField.get(inverse)!.get(target) ?? [];
  };
}

function checkField(entity: Staged, field: Field, before: readonly Value[], now: readonly Value[], stage: Stage): void {
  const constraints = constraintsOn(entity, field, stage);
  if (
    constraints.required &&
    (now.length === 0 || now[0] === '') &&
    !isGivenLater(entity, field, stage.schema) &&
    holds(field.when, entity, stage)
  ) {
    stage.refuse(invalid(`a ${entity.type} needs ${field.key}`, `Give ${field.key} a value.`), entity, field.key);
  }
  if (constraints.value !== undefined) {
    const fixed = valueWritten({ entity, field, input: constraints.value, literal: true }, undefined, stage);
    if (!sameValue(membersOf(fixed), now)) {
      stage.refuse(
        invalid(`in a ${entity.type} it is always ${quote(constraints.value)}`, `Write ${quote(constraints.value)}.`),
        entity,
        field.key,
      );
    }
  }
  const miscount = countFault(field, now.length, constraints);
  if (miscount !== undefined) stage.refuse(miscount, entity, field.key);

  const type = stage.schema.types.get(entity.type);
  for (const member of newMembers(now, before, field)) {
    if (field.dataType === 'relation' && stage.living(targetOf(member))) stage.relyOnAlive(targetOf(member));
    // A link made from the other side answers to the rules of that side.
    if (
      field.inverseOf !== undefined &&
      !entity.steps.some((step) => step.kind !== 'delete' && step.values.has(field.key))
    )
      continue;
    const fault = memberFault(field, member, type, constraints, stage);
    if (fault !== undefined) stage.refuse(fault, entity, field.key);
  }
}

function isGivenLater({ id, type }: Staged, { key }: Field, { types }: Schema): boolean {
  return key === 'id' || (key === 'key' && id === undefined && types.get(type)?.keyPattern !== undefined);
}

/** One query for each unique field that gains a value. */
export async function checkUnique(stage: Stage): Promise<void> {
  const fields = [...stage.schema.fields.values()].filter((field) => field.unique);
  await Promise.all(fields.map((field) => checkUniqueField(field, stage)));
}

async function checkUniqueField(field: Field, stage: Stage): Promise<void> {
  const scalars = (members: readonly Value[]): Scalar[] =>
    members.map(bareMember).filter((member): member is Scalar => typeof member !== 'object' && member !== '');
  const holders = new Map<Scalar, { readonly key: string | null; readonly uid: string }>();
  const claims: [Scalar, Staged][] = [];
  for (const entity of stage.alive()) {
    const held = new Set(scalars(storedMembers(entity.before, field)));
    for (const value of scalars(storedMembers(entity, field))) {
      if (held.has(value)) holders.set(value, entity);
      else claims.push([value, entity]);
    }
  }
  if (claims.length === 0) return;

  const values = [...new Set(claims.map(([value]) => value))];
  stage.relyOnUnclaimed(field, values);
  for (const entity of await stage.reader.find({ filter: { op: 'in', field, values }, fields: [field.key] })) {
    if (!stage.isStaged(entity.uid))
      for (const value of scalars(storedMembers(entity, field))) holders.set(value, entity);
  }
  for (const [value, entity] of claims) {
    const holder = holders.get(value) ?? entity;
    holders.set(value, holder);
    if (holder.uid === entity.uid) continue;
    const cause = `${quote(value)} is taken by ${plainName(refOf(holder))}`;
    stage.refuse(invalid(cause, `Choose another value: ${field.key} is unique.`), entity, field.key);
    stage.duplicates.push({ uid: entity.uid, field: field.key, cause });
  }
}
