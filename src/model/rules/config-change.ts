import { TYPE_FIELD } from '../schema/built-in.ts';
import { constraintsOn, countFault, memberFault, storedMembers } from './constraints.ts';
import { attributesOf, type EntityState, isList, membersOf, refOf, sameValue, type Value, valueOf } from '../entity.ts';
import { attempt, Failure, invalid } from '../failure.ts';
import { readInput, readMember } from './field-input.ts';
import { allOf, matches } from '../filter/filter.ts';
import { targetOf } from '../links.ts';
import { refsInSchema } from '../plan/records.ts';
import type { Filter } from '../filter/query.ts';
import { pagesFound } from '../reader.ts';
import type { Constraints, Field, Schema } from '../schema/schema.ts';
import { optionsFor } from '../schema/lookup.ts';
import type { Stage } from '../plan/stage.ts';
import { plainName, quote } from '../wording.ts';

const PAGE = 1000;

type Keeping = 'none' | 'where they fit';

/** A part of the schema that now allows less than it did. */
interface Narrowing {
  /** The key of the Field or Type config. */
  readonly config: string;
  /** Finds at least the records that it breaks. */
  readonly filter: Filter;
  readonly field: Field;
  readonly remedy?: string;
  /** How it breaks one of those records, if it does. */
  harm(entity: EntityState): string | undefined;
}

/**
 * Refuses a change of config that would break values which records hold once the whole transaction has applied. A field
 * that is defined anew keeps none of its values, unless the transaction repeats or reverses a conversion.
 */
export async function checkConfigChange(
  former: Schema,
  records: Stage,
  configs: Stage,
  keeps: Keeping = 'none',
): Promise<void> {
  const narrowings = [...fieldNarrowings(former, records, keeps), ...typeNarrowings(former, records)];
  if (narrowings.length === 0) return;
  for (const { filter } of narrowings) {
    if (filter.op === 'in' && filter.field !== TYPE_FIELD) records.relyOnUnclaimed(filter.field, filter.values);
    else records.relyOnEverything();
  }
  await records.load([], refsInSchema(records.schema));
  const harms = await Promise.all(narrowings.map((narrowing) => firstHarm(narrowing, records)));
  for (const [at, harm] of harms.entries()) {
    if (harm === undefined) continue;
    const failure = invalid(
      harm,
      narrowings[at]!.remedy ?? 'Change or delete the records that stand in the way first.',
    );
    configs.refuse(failure, configs.edit(configs.uidOf(narrowings[at]!.config)!));
  }
}

async function firstHarm({ filter, field, harm }: Narrowing, stage: Stage): Promise<string | undefined> {
  const firstIn = async (entities: readonly EntityState[]): Promise<string | undefined> => {
    if (field.dataType === 'relation')
      await stage.load(
        [],
        entities.flatMap((entity) => storedMembers(entity, field).map(targetOf)),
      );
    for (const entity of entities) {
      const how = harm(entity);
      if (how !== undefined) return `the change would break ${plainName(refOf(entity))}: ${how}`;
    }
    return undefined;
  };

  const staged = await firstIn(stage.alive().filter((entity) => matches(filter, entity)));
  if (staged !== undefined) return staged;
  for await (const page of pagesFound(stage.reader, { filter, limit: PAGE })) {
    const stored = await firstIn(page.filter((entity) => !stage.isStaged(entity.uid)));
    if (stored !== undefined) return stored;
  }
  return undefined;
}

function* fieldNarrowings(former: Schema, stage: Stage, keeps: Keeping): Generator<Narrowing> {
  for (const was of former.fields.values()) {
    const now = stage.schema.fields.get(was.key);
    // A built-in inverse follows its forward field, whose own change is checked.
    if (now === was || (now?.time === 0 && was.time === 0)) continue;
    const base = { config: was.key, field: was, filter: holding(was) };
    if (
      now === undefined ||
      now.dataType !== was.dataType ||
      now.many !== was.many ||
      now.inverseOf !== was.inverseOf
    ) {
      const harm = (entity: EntityState): string | undefined =>
        now !== undefined && suits(entity, was, now, stage, keeps) ? undefined : `it has a value in ${was.key}`;
      const remedy = now && `To keep its values, use \`entityfs migrate convert ${was.key} DATATYPE\`.`;
      yield { ...base, harm, remedy };
      continue;
    }
    if (now.unique && !was.unique) yield { ...base, harm: repeats(now) };
    const harm = (entity: EntityState): string | undefined => newFault(entity, was, now, former, stage);
    if (now.options?.length) {
      const removed = was.options?.filter((option) => !now.options!.includes(option)) ?? [];
      if (!was.options?.length) yield { ...base, harm };
      else if (removed.length > 0) yield { ...base, filter: { op: 'in', field: was, values: removed }, harm };
    } else if (narrows(was, now)) yield { ...base, harm };
  }
}

/** Whether the entity's value suits the field's new definition, and is meant for it. */
function suits(entity: EntityState, was: Field, now: Field, stage: Stage, keeps: Keeping): boolean {
  const before = stage.isStaged(entity.uid) ? stage.edit(entity.uid).before : entity;
  const value = valueOf(entity, now.key);
  const isRewritten = !sameValue(before === null ? undefined : valueOf(before, now.key), value);
  const isRelation = now.dataType === 'relation';
  if (keeps === 'none' ? !isRewritten || isRelation : !isRewritten && (isRelation || was.dataType === 'relation'))
    return false;
  if (now.inverseOf !== undefined || (isList(value) && membersOf(value) === value) !== now.many) return false;
  return membersOf(value).every((member) => shapeFault(now, member, stage.schema) === undefined);
}

function narrows(was: Field, now: Field): boolean {
  if (was.format !== now.format || was.sectionDepth !== now.sectionDepth || was.periodFormat !== now.periodFormat)
    return true;
  if (now.range !== undefined && !was.range?.every((type) => now.range!.includes(type))) return true;
  return was.attributes?.some((key) => !now.attributes?.includes(key)) ?? false;
}

function* typeNarrowings(former: Schema, stage: Stage): Generator<Narrowing> {
  for (const was of former.types.values()) {
    const now = stage.schema.types.get(was.key);
    const ofType: Filter = { op: 'in', field: TYPE_FIELD, values: [was.key] };
    if (now === undefined)
      yield { config: was.key, field: TYPE_FIELD, filter: ofType, harm: () => `it is a ${was.key}` };

    for (const [key, constraints] of now?.fields ?? []) {
      const [fieldWas, field] = [former.fields.get(key), stage.schema.fields.get(key)!];
      const limits = limitsOf(constraints);
      if (fieldWas === undefined || limits.every((limit) => limit === null)) continue;
      if (
        sameValue(
          [...limits, constraints.when ?? null],
          [...limitsOf(was.fields.get(key)), was.fields.get(key)?.when ?? null],
        )
      )
        continue;
      const allowed = optionsFor(field, now);
      const byOption =
        allowed.length > 0 && fieldWas.options?.length && limits.slice(2).every((limit) => limit === null);
      const values = byOption ? fieldWas.options!.filter((option) => !allowed.includes(option)) : undefined;
      if (values?.length === 0) continue;
      const filter = allOf(ofType, values === undefined ? holding(fieldWas) : { op: 'in', field: fieldWas, values });
      yield { config: was.key, field, filter, harm: (entity) => newFault(entity, fieldWas, field, former, stage) };
    }
  }
}

/** `required` and `default` bear on new entities only. */
function limitsOf({ only, exclude, min, max, value }: Constraints = {}): (Value | null)[] {
  return [only ?? null, exclude ?? null, min ?? null, max ?? null, value ?? null];
}

/** The records that have the field stored, even if it is an inverse one. */
function holding(field: Field): Filter {
  return { op: 'empty', field: { ...field, inverseOf: undefined }, empty: false };
}

function repeats(field: Field): (entity: EntityState) => string | undefined {
  const seen = new Set<string>();
  return (entity) => {
    const values = new Set(storedMembers(entity, field).map(targetOf));
    const repeated = [...values].find((value) => seen.has(value));
    for (const value of values) seen.add(value);
    return repeated === undefined ? undefined : `another record has ${quote(repeated)} in ${field.key} too`;
  };
}

/** A value that was odd already stands in the way of nothing. */
function newFault(entity: EntityState, was: Field, now: Field, former: Schema, stage: Stage): string | undefined {
  const members = storedMembers(entity, now);
  const constraints = constraintsOn(entity, now, stage);
  const formerType = former.types.get(entity.type);
  const formerConstraints = formerType?.fields.get(was.key) ?? {};
  const heldToThem = formerConstraints.when === undefined ? formerConstraints : {};

  for (const member of members) {
    const fault =
      shapeFault(now, member, stage.schema) ??
      memberFault(now, member, stage.schema.types.get(entity.type), constraints, stage);
    if (
      fault === undefined ||
      shapeFault(was, member, former) ||
      memberFault(was, member, formerType, heldToThem, stage)
    )
      continue;
    return `in ${now.key}, ${fault.message}`;
  }
  const miscount = countFault(was, members.length, heldToThem)
    ? undefined
    : countFault(now, members.length, constraints);
  if (miscount !== undefined) return `in ${now.key}, ${miscount.message}`;
  if (constraints.value === undefined || sameValue(constraints.value, heldToThem.value)) return undefined;
  const reading = {
    schema: stage.schema,
    literal: true,
    uidOf: (ref: string) => stage.uidOf(ref),
    refuse: () => undefined,
  };
  const fixed = membersOf(readInput(now, constraints.value, undefined, reading));
  return sameValue(fixed, members) ? undefined : `its ${now.key} is not ${quote(constraints.value)}`;
}

/** Why a stored member is not what the field would store. */
export function shapeFault(field: Field, member: Value, schema: Schema): Failure | undefined {
  if (field.dataType === 'query' || field.dataType === 'json') return undefined;
  if (field.dataType === 'relation') {
    const unknown = Object.keys(attributesOf(member) ?? {}).find((key) => !field.attributes?.includes(key));
    return unknown === undefined ? undefined : invalid(`a link has the attribute ${quote(unknown)}`, '');
  }
  const stored = attempt(() => readMember(field, member, schema));
  if (stored instanceof Failure) return stored;
  return stored === member ? undefined : invalid(`${quote(member)} would have to be ${quote(stored)}`, '');
}
