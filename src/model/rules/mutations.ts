import { isList, isMap, type Json, type JsonMap, type Value } from '../entity.ts';
import { invalid } from '../failure.ts';
import { quote } from '../wording.ts';

/** `[insert, VALUE, POSITION?]`, `[remove, VALUE, POSITION?]` or `[patch, TARGET, ATTRIBUTES]`. */
export type Mutation = readonly Json[];

/** How the members of one kind of list are read and told apart. */
export interface ListKind {
  /** It holds a member once, and one that it lacks can be removed. */
  readonly isSet?: boolean;
  read(written: Json): Value | undefined;
  find(written: Json): (member: Value) => boolean;
  patch(member: Value, changes: JsonMap): Value;
}

/** The mutations that an input stands for; undefined where it is a whole list. */
export function mutationsIn(input: Json, literal: boolean): readonly Mutation[] | undefined {
  if (!isList(input) || input.length === 0) return undefined;
  if (input.every(isMutation)) return input;
  return !literal && isMutation(input) ? [input] : undefined;
}

function isMutation(input: Json): input is Mutation {
  if (!isList(input)) return false;
  const [verb, , third = null] = input;
  if (verb === 'patch') return input.length === 3 && isMap(third);
  const isPosition = third === null || typeof third === 'number';
  return (verb === 'insert' || verb === 'remove') && (input.length === 2 || input.length === 3) && isPosition;
}

export function applyMutations(held: readonly Value[], mutations: readonly Mutation[], kind: ListKind): Value[] {
  let members = [...held];
  for (const [verb, written = null, third = null] of mutations) {
    const position = typeof third === 'number' ? third : undefined;
    if (verb === 'insert') {
      if (position !== undefined) checkPosition(position, members.length);
      const added = kind.read(written);
      if (kind.isSet && members.some(kind.find(written))) continue;
      if (added !== undefined) members.splice(position ?? members.length, 0, added);
      continue;
    }
    const isNamed = kind.find(written);
    if (kind.isSet && verb === 'remove') {
      members = members.filter((member) => !isNamed(member));
      continue;
    }
    const at = position ?? members.findLastIndex(isNamed);
    const member = members[at];
    if (member === undefined || !isNamed(member)) {
      const place = position === undefined ? 'in the list' : `at position ${position}`;
      throw invalid(
        `cannot ${String(verb)} ${quote(written)}: it is not ${place}`,
        'Name a member. Positions count from 0.',
      );
    }
    if (isMap(third)) members[at] = kind.patch(member, third);
    else members.splice(at, 1);
  }
  return members;
}

function checkPosition(position: number, length: number): void {
  if (Number.isInteger(position) && position >= 0 && position <= length) return;
  throw invalid(`cannot insert at position ${position}`, `Give a position from 0 to ${length}, or none for the end.`);
}
