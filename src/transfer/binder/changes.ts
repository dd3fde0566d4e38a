/**
 * Applies the changes of Binder's log. Binder has accepted them, so none is refused here: it goes on showing the
 * members of an emptied list, and later changes may name members and positions that the log itself has removed.
 */
import {
  attributesOf,
  bareMember,
  type Fields,
  isList,
  isMap,
  type Json,
  type JsonMap,
  membersOf,
  sameValue,
  type Value,
} from '../../model/entity.ts';

export function applyChanges(held: JsonMap, changes: JsonMap): Fields {
  const fields = new Map(Object.entries(held as Fields));
  for (const [field, change] of Object.entries(changes)) {
    const value = applyChange(fields.get(field), change);
    if (value === null || (isList(value) && value.length === 0)) fields.delete(field);
    else fields.set(field, value);
  }
  return Object.fromEntries(fields);
}

/** A list that only starts like a change, such as the tags `[clear, sunny]` where there were none, is a bare value. */
function applyChange(held: Value | undefined, change: Json): Json {
  if (!isList(change) || change.length < 2 || change.length > 3) return change;
  const [verb, operand = null, old = null] = change;
  const isWord = (value: Json): boolean => held === undefined && typeof value === 'string';
  if (verb === 'set' && !(isWord(operand) && isWord(old))) return operand;
  if (change.length === 3) return change;
  if (verb === 'clear' && !isWord(operand)) return null;
  if (verb === 'patch' && isMap(operand)) return held === undefined ? null : patched(held, operand);
  if (verb === 'seq' && isList(operand) && operand.every(isList)) return mutated(listOf(held), operand);
  return change;
}

/** Two members of a type's `fields`, `title` and `{tags: {}}`, are not one with attributes. */
function listOf(held: Value | undefined): readonly Json[] {
  return isList(held) ? held : membersOf(held);
}

function mutated(held: readonly Json[], mutations: readonly (readonly Json[])[]): Json[] {
  const members = [...held];
  for (const [verb, member = null, third = null] of mutations) {
    const position = typeof third === 'number' ? third : undefined;
    if (verb === 'insert') {
      if (member !== null) members.splice(position ?? members.length, 0, member);
      continue;
    }
    const at = indexOf(members, member, position);
    if (at < 0) continue;
    if (verb === 'remove') members.splice(at, 1);
    else if (verb === 'patch' && isMap(third)) members[at] = patched(members[at] as Value, third);
  }
  return members;
}

/** A member with attributes may be named without them, and an option by its key. */
function indexOf(members: readonly Json[], named: Json, position: number | undefined): number {
  const isSameName = (member: Json): boolean => sameValue(nameOf(member), nameOf(named));
  if (position !== undefined && position in members && isSameName(members[position]!)) return position;
  const equal = members.findLastIndex((member) => sameValue(member, named));
  return equal >= 0 ? equal : members.findLastIndex(isSameName);
}

function nameOf(member: Json): Json {
  return isMap(member) ? (member.key ?? member) : member && bareMember(member);
}

function patched(member: Value, changes: JsonMap): Value {
  if (isMap(member)) return applyChanges(member, changes);
  const attributes = applyChanges(attributesOf(member) ?? {}, changes);
  return Object.keys(attributes).length === 0 ? bareMember(member) : [bareMember(member), attributes];
}
