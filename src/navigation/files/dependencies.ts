import type { Change } from '../../model/change.ts';
import { bareMember, changedFields, isUid, membersOf, valueOf } from '../../model/entity.ts';
import type { Entity } from '../../model/entity.ts';
import {
  fieldsRead,
  keysNamed,
  matches,
  nestedNamed,
  readsOthers,
  stampsNamed,
  testsIn,
} from '../../model/filter/filter.ts';
import type { Filter } from '../../model/filter/query.ts';
import { CREATED } from '../../model/schema/stamp-fields.ts';

/**
 * A dependency names something that a file drew on; a change is turned into the dependencies that it touches. An entity's is
 * its uid, which never starts with a letter, so the prefixes here cannot be mistaken for one.
 */
export type Dependency = string;

/** For what no other dependency can describe: every change touches it. */
export const ANY_CHANGE: Dependency = 'any';

export function onKeyOf(uid: string): Dependency {
  return `k${uid}`;
}

function onHolderOf(key: string): Dependency {
  return `h${key}`;
}

export function onLinksTo(field: string, uid: string): Dependency {
  return `l${field}:${uid}`;
}

/** On every entity that points at this one through a field: which they are, and all that they hold. */
export function onMembers(field: string, uid: string): Dependency {
  return `m${field}:${uid}`;
}

export function onAnyValueOf(field: string): Dependency {
  return `v${field}`;
}

/** What a filter's meaning rests on, apart from the entities that it is tested against. */
export function dependenciesOfFilter(filter: Filter): Dependency[] {
  const tests = testsIn(filter);
  if (tests.some((test) => test.op !== 'some' && readsOutside(test))) return [ANY_CHANGE];
  const reached = tests.flatMap((test) => (test.op === 'some' ? fieldsBehind(test) : []));
  return [...keysNamed(filter).map(onHolderOf), ...reached.map(onAnyValueOf)];
}

/** Every stored field that a filter reads, of whichever entity. */
function fieldsBehind(filter: Filter): string[] {
  return testsIn(filter).flatMap((test) => {
    if (test.op === 'text') return test.fields;
    const { key, inverseOf = key } = test.op === 'some' ? test.relation : test.field;
    return [key, inverseOf, ...(test.op === 'some' ? fieldsBehind(test.member) : [])];
  });
}

/** What points at an entity is stored on others, and nested values in its text, so any commit may change the answer. */
export function readsOutside(filter: Filter): boolean {
  return readsOthers(filter) || nestedNamed(filter).length > 0;
}

export function dependenciesTouchedBy({ before, after }: Change): Dependency[] {
  const uid = (before ?? after)?.uid ?? '';
  const dependencies = [uid, ANY_CHANGE];
  for (const field of changedFields(before, after)) {
    dependencies.push(onAnyValueOf(field));
    const [was, is] = [targetsOf(before, field), targetsOf(after, field)];
    for (const target of was) if (!is.has(target)) dependencies.push(onLinksTo(field, target));
    for (const target of is) if (!was.has(target)) dependencies.push(onLinksTo(field, target));
  }
  for (const state of [before, after])
    for (const field in state?.fields)
      for (const target of targetsOf(state, field)) dependencies.push(onMembers(field, target));
  if (before?.key !== after?.key) {
    dependencies.push(onKeyOf(uid));
    for (const key of [before?.key, after?.key]) if (typeof key === 'string') dependencies.push(onHolderOf(key));
  }
  return dependencies;
}

function targetsOf(entity: Entity | null, field: string): Set<string> {
  const members = entity === null ? [] : membersOf(valueOf(entity, field)).map(bareMember);
  return new Set(members.filter((member): member is string => typeof member === 'string' && isUid(member)));
}

/** False only where the entity surely fails the filter. Needs no query, so keys and what it does not hold count as open. */
export function mayMatch(filter: Filter, entity: Entity | null): boolean {
  if (entity === null) return false;
  if (filter.op === 'and') return filter.of.every((term) => mayMatch(term, entity));
  if (filter.op === 'or') return filter.of.some((term) => mayMatch(term, entity));
  return readsOutside(filter) || keysNamed(filter).length + stampsNamed(filter).length > 0 || matches(filter, entity);
}

/** Whether any change of an entity, whatever its fields, can move it into or out of a filter. */
export function followsChanges(filter: Filter): boolean {
  return stampsNamed(filter).some(({ key }) => key !== CREATED.key);
}

/** Whether a change can move its entity into or out of a filter, or alters one of these further fields in it. */
export function mayAlter(filter: Filter, further: readonly string[], { before, after }: Change): boolean {
  if (!mayMatch(filter, before) && !mayMatch(filter, after)) return false;
  if (before === null || after === null || followsChanges(filter)) return true;
  const read = fieldsRead(filter);
  return changedFields(before, after).some((field) => read.has(field) || further.includes(field));
}
