import { entryName } from '../rules/config-input.ts';
import { attributesOf, isList, isMap, type Json, type JsonMap, membersOf, sameValue, type Value } from '../entity.ts';
import { isProse } from '../rules/field-input.ts';
import { targetOf } from '../links.ts';
import { type Merged, mergeText } from './text.ts';
import type { Field } from '../schema/schema.ts';
import { sameInOrder } from '../plan/stage.ts';

type Maybe<T> = T | undefined;

/** A sequence whose members have names that are unique in it. */
type Named<T> = ReadonlyMap<string, T>;

/**
 * Applies my change from `base` to a field that now holds `theirs`. For a list, `base` may be a part of what they had:
 * the other members stay. With `isAppend`, lines that I added to a text are new even if they added the same.
 */
export function mergeValue(
  field: Field,
  base: Maybe<Value>,
  mine: Maybe<Value>,
  theirs: Maybe<Value>,
  isAppend = false,
): Merged<Maybe<Value>> {
  const mayRepeat = isAppend && !field.many && isProse(field);
  if (sameInOrder(base, mine) || (!mayRepeat && sameInOrder(mine, theirs))) return { value: theirs, clashed: false };
  if (sameInOrder(base, theirs)) return { value: mine, clashed: false };
  if (field.many) return mergeList(field, membersOf(base), membersOf(mine), membersOf(theirs));
  if (field.dataType === 'json' || field.dataType === 'query') {
    const { value, clashed } = mergeJson(base, mine, theirs);
    return { value: value ?? undefined, clashed };
  }
  if (field.dataType === 'relation') return mergeLink(base, mine, theirs);
  const [from, my, their] = [base ?? '', mine ?? '', theirs ?? ''];
  if (!isProse(field) || typeof from !== 'string' || typeof my !== 'string' || typeof their !== 'string') {
    return mergeWhole(base, mine, theirs);
  }
  const { value, clashed } = mergeText(from, my, their, isAppend);
  return { value: value || undefined, clashed };
}

function mergeWhole<T extends Json>(base: Maybe<T>, mine: Maybe<T>, theirs: Maybe<T>): Merged<Maybe<T>> {
  if (sameValue(base, mine)) return { value: theirs, clashed: false };
  return { value: mine, clashed: !sameValue(base, theirs) && !sameValue(mine, theirs) };
}

function mergeLink(base: Maybe<Value>, mine: Maybe<Value>, theirs: Maybe<Value>): Merged<Maybe<Value>> {
  if (mine === undefined || theirs === undefined || targetOf(mine) !== targetOf(theirs))
    return mergeWhole(base, mine, theirs);
  const uid = targetOf(mine);
  const from = base !== undefined && targetOf(base) === uid ? attributesOf(base) : undefined;
  const { value, clashed } = mergeMaps(from ?? {}, attributesOf(mine) ?? {}, attributesOf(theirs) ?? {});
  return { value: Object.keys(value).length === 0 ? uid : [uid, value], clashed };
}

function mergeList(
  field: Field,
  base: readonly Value[],
  mine: readonly Value[],
  theirs: readonly Value[],
): Merged<Maybe<Value>> {
  const isRelation = field.dataType === 'relation';
  const name = (members: readonly Value[]): Named<Value> =>
    named(members, isRelation ? targetOf : (one) => JSON.stringify(one));
  const merged = mergeNamed(name(base), name(mine), name(theirs), isRelation ? mergeLink : mergeWhole);
  // The order of an inverse list is not stored, so there is none to disagree about.
  const isOrdered = field.inverseOf === undefined || field.inverseOf === field.key;
  const members = merged.entries.map(([, member]) => member);
  return {
    value: members.length > 0 ? members : undefined,
    clashed: merged.clashed || (isOrdered && merged.misordered),
  };
}

function mergeJson(base: Maybe<Json>, mine: Maybe<Json>, theirs: Maybe<Json>): Merged<Maybe<Json>> {
  if (isMap(mine) && isMap(theirs) && isMap(base ?? {})) return mergeMaps((base ?? {}) as JsonMap, mine, theirs);
  const lists = [base ?? [], mine ?? [], theirs ?? []];
  if (!lists.every(isList) || sameValue(base, mine) || sameValue(base, theirs)) return mergeWhole(base, mine, theirs);
  const [from, my, their] = lists.map((list) => named(list, entryName));
  const { entries, clashed, misordered } = mergeNamed(from!, my!, their!, mergeJson);
  return { value: entries.length > 0 ? entries.map(([, entry]) => entry) : undefined, clashed: clashed || misordered };
}

function mergeMaps(base: JsonMap, mine: JsonMap, theirs: JsonMap): Merged<JsonMap> {
  const [from, my, their] = [base, mine, theirs].map((map) => new Map(Object.entries(map)));
  const { entries, clashed } = mergeNamed(from!, my!, their!, mergeJson);
  return { value: Object.fromEntries(entries), clashed };
}

/** Equal members are told apart by counting them. */
function named<T>(members: readonly T[], nameOf: (member: T) => string): Named<T> {
  const counts = new Map<string, number>();
  return new Map(
    members.map((member) => {
      const name = nameOf(member);
      counts.set(name, (counts.get(name) ?? 0) + 1);
      return [`${counts.get(name)} ${name}`, member];
    }),
  );
}

function mergeNamed<T>(
  base: Named<T>,
  mine: Named<T>,
  theirs: Named<T>,
  mergeMember: (base: Maybe<T>, mine: Maybe<T>, theirs: Maybe<T>) => Merged<Maybe<T>>,
): { entries: [string, T][]; clashed: boolean; misordered: boolean } {
  const { order, misordered } = mergeOrder(base, mine, theirs);
  const entries: [string, T][] = [];
  let clashed = false;
  for (const name of order) {
    const merged = mergeMember(base.get(name), mine.get(name), theirs.get(name));
    clashed ||= merged.clashed;
    if (merged.value !== undefined) entries.push([name, merged.value]);
  }
  return { entries, clashed, misordered };
}

/** Every name that either side has, in their order with my moves and insertions applied. */
function mergeOrder<T>(base: Named<T>, mine: Named<T>, theirs: Named<T>): { order: string[]; misordered: boolean } {
  const isShared = (name: string): boolean => base.has(name) && mine.has(name) && theirs.has(name);
  const [from, my, their] = [base, mine, theirs].map((side) => [...side.keys()].filter(isShared)) as [
    string[],
    string[],
    string[],
  ];
  const moved = !sameValue(from, my);
  let next = 0;
  const standing = [...theirs.keys()].map((name) => (moved && isShared(name) ? my[next++]! : name));

  // What I put in goes before the member that follows it in my list, and at the very end if none does.
  const ahead = new Map<string, string[]>();
  let run: string[] = [];
  for (const name of mine.keys()) {
    if (!theirs.has(name)) run.push(name);
    else if (run.length > 0) {
      ahead.set(name, run);
      run = [];
    }
  }
  return {
    order: [...standing.flatMap((name) => [...(ahead.get(name) ?? []), name]), ...run],
    misordered: moved && !sameValue(from, their) && !sameValue(my, their),
  };
}
