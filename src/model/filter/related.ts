/** Follows relations from entities that are in memory, in a number of queries that the relations alone decide. */
import { type Entity, type Value, valueOf } from '../entity.ts';
import { linkedTargets, storedTargets, targetOf } from '../links.ts';
import { memoryReader } from '../memory-reader.ts';
import type { Reader } from '../reader.ts';
import type { Distant, Field } from '../schema/schema.ts';
import { testsIn } from './filter.ts';
import { EVERYTHING, type Filter } from './query.ts';

type Step = Extract<Filter, { readonly op: 'some' }>;

/** For each entity, the members of its relation. */
export async function membersOfEach(reader: Reader, relation: Field, entities: readonly Entity[]): Promise<Entity[][]> {
  const uids = entities.map(({ uid }) => uid);
  const incoming = relation.inverseOf === undefined ? undefined : await reader.incoming(relation.inverseOf, uids);
  const members = entities.map((one) =>
    linkedTargets(relation, one, incoming?.get(one.uid)?.entities ?? []).map(targetOf),
  );
  const targets = await reader.get([...new Set(members.flat())]);
  return members.map((own) => own.flatMap((uid) => targets.get(uid) ?? []));
}

/** For each entity, the value of a dotted name. */
export async function distantValues(
  reader: Reader,
  { relations, field, isRank }: Distant,
  entities: readonly Entity[],
): Promise<(Value | undefined)[]> {
  let reached: (Entity | undefined)[] = [...entities];
  for (const relation of relations) {
    const from = [...new Set(reached)].filter((one) => one !== undefined);
    const members = await membersOfEach(reader, relation, from);
    const next = new Map<Entity | undefined, Entity | undefined>(from.map((one, at) => [one, members[at]![0]]));
    reached = reached.map((one) => next.get(one));
  }
  const values = reached.map((one) => one && valueOf(one, field.key));
  return isRank ? values.map((value) => rankOf(field, value)) : values;
}

export function rankOf({ options = [] }: Field, value: Value | undefined): number | undefined {
  return options.findIndex((option) => option === value) + 1 || undefined;
}

/** A filter that reads all that a field's value draws on. What it selects is of no use. */
export function filterReading(field: Field): Filter {
  const own: Filter = { op: 'empty', field: field.distant?.field ?? field, empty: false };
  const relations = field.distant?.relations ?? [];
  return relations.reduceRight<Filter>((member, relation) => ({ op: 'some', relation, member }), own);
}

/** The relations that a filter follows away from the entity, each with what it asks there. */
function stepsOf(filter: Filter): Step[] {
  return testsIn(filter).flatMap((test): Step | [] => {
    if (test.op === 'some') return test;
    const isInverse = 'field' in test && test.field.inverseOf !== undefined;
    return isInverse ? { op: 'some', relation: test.field, member: EVERYTHING } : [];
  });
}

/** The other entities that a filter looks at when it tests these. Some may come twice. */
export async function entitiesTested(reader: Reader, filter: Filter, entities: readonly Entity[]): Promise<Entity[]> {
  const found: Entity[][] = [];
  for (const { relation, member } of entities.length === 0 ? [] : stepsOf(filter)) {
    const members = [...new Set((await membersOfEach(reader, relation, entities)).flat())];
    found.push(members, await entitiesTested(reader, member, members));
  }
  return found.flat();
}

/** Tests a state that the reader does not have yet. */
export async function passesThrough(reader: Reader, filter: Filter, state: Entity): Promise<boolean> {
  const all = new Map([...(await entitiesTested(reader, filter, [state])), state].map((one) => [one.uid, one]));
  return (await memoryReader([...all.values()], reader.version).find({ filter })).includes(state);
}

/** The states, and every entity for which a filter looks at one of them. */
export async function entitiesConcerned(reader: Reader, filter: Filter, states: readonly Entity[]): Promise<Entity[]> {
  const found = [states];
  for (const { relation, member } of states.length === 0 ? [] : stepsOf(filter)) {
    const { key, inverseOf } = relation;
    const members = await entitiesConcerned(reader, member, states);
    const pointedAt = inverseOf === undefined ? [] : members.flatMap((one) => storedTargets(one, inverseOf));
    found.push([...(await reader.get([...new Set(pointedAt)])).values()]);
    // Who points at a member is concerned only where the filter looks into members.
    if (member === EVERYTHING && inverseOf !== undefined && inverseOf !== key) continue;
    const uids = [...new Set(members.map(({ uid }) => uid))];
    for (const { entities } of (await reader.incoming(key, uids)).values()) found.push(entities);
  }
  return found.flat();
}
