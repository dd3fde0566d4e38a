import { bareMember, membersOf, valueOf } from '../../model/entity.ts';
import type { Entity, Json, Value } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import { nameForm } from '../../model/values/names.ts';
import { choicesAlong, fitsIn } from './fit.ts';
import type { Fit } from './fit.ts';
import { suffixOf } from './members.ts';
import { unhide } from '../items/pattern.ts';
import { withTargets } from './pieces.ts';
import type { Choice, Place } from './place.ts';
import { hasPlaceholder } from '../items/placeholders.ts';
import { valueAfterRename } from './renamed-value.ts';
import type { Tree } from '../tree.ts';

/** What its name says of an entity that has it. A suffix says nothing. */
export function fitOf(place: Place, entity: Entity, name: string, kind: 'file' | 'folder'): Fit {
  return fitsIn([place], withoutSuffix(entity, name), kind)[0] ?? { place, choices: [] };
}

export function withoutSuffix(entity: Entity, name: string): string {
  const suffix = suffixOf(entity);
  const at = name.lastIndexOf(suffix);
  if (at <= 0 || !/^(?:\.[^.]*)?$/.test(name.slice(at + suffix.length))) return name;
  // A title may really end that way.
  const isOwn = Object.values(entity.fields).some((value) => typeof value === 'string' && value.includes(suffix));
  return isOwn ? name : name.slice(0, at) + name.slice(at + suffix.length);
}

export function unexplained(cause: string): Failure {
  return new Failure('not-permitted', cause, 'A move can only change the fields that the two paths are made of.');
}

/**
 * The values that take an entity from one path to another: those whose part of the path changed, and no others. `typed`
 * are the choices that a new name makes, unlike those of the folders that were there already.
 */
export async function valuesForMove(
  tree: Tree,
  entity: Entity,
  from: Fit,
  to: Fit,
  typed = to.choices,
): Promise<Map<string, Json>> {
  const along = async (fit: Fit): Promise<Choice[]> =>
    byUid(tree, choicesAlong(tree, { ...fit, choices: await withTargets(tree, fit.choices) }));
  const [left, reached] = await Promise.all([along(from), along(to)]);
  const values = new Map<string, Json>();
  const isIn = (choices: readonly Choice[], { field, value }: Choice): boolean =>
    choices.some((choice) => choice.field.key === field.key && stands(choice, value));

  for (const key of new Set([...left, ...reached].map(({ field }) => field.key))) {
    const gained = reached.filter((choice) => choice.field.key === key && !isIn(left, choice));
    const lost = left.filter((choice) => choice.field.key === key && !isIn(reached, choice));
    const members = membersOf(valueOf(entity, key));
    const added = gained
      .filter((choice) => !members.some((member) => stands(choice, member)))
      .map((choice) => (typed.includes(choice) ? valueAfterRename(entity, choice, lost) : choice.value));
    if ((gained[0] ?? lost[0])?.field.many) {
      values.set(key, replaceMembers(members, lost, added));
    } else if (added.length > 0) {
      if (['id', 'uid', 'type'].includes(key)) throw unexplained(`the ${key} of an entity cannot change`);
      values.set(key, added.at(-1) ?? null);
    }
  }
  const { where } = to.place;
  for (const term of where?.op === 'and' ? where.of : where === null ? [] : [where]) {
    if (term.op === 'empty' && term.empty && valueOf(entity, term.field.key) !== undefined)
      values.set(term.field.key, null);
  }
  return values;
}

/** New members take the place of the first that goes. */
function replaceMembers(members: readonly Value[], lost: readonly Choice[], added: readonly Value[]): Value[] {
  const goes = (member: Value): boolean => lost.some((choice) => stands(choice, member));
  const kept = members.filter((member) => !goes(member));
  const at = members.findIndex(goes);
  return kept.toSpliced(at === -1 ? kept.length : at, 0, ...added);
}

/** Whether a choice stands for a value. A name hides characters, so `a-b` stands for `a/b` too. */
function stands({ field, value }: Choice, member: Value): boolean {
  const bare = bareMember(member);
  if (typeof bare === 'object') return false;
  if (field.format === 'filename' || field.dataType === 'relation') return bare === value;
  return String(value) === String(bare) || String(value) === nameForm(bare) || String(value) === unhide(nameForm(bare));
}

async function byUid(tree: Tree, choices: readonly Choice[]): Promise<Choice[]> {
  const refs = choices.filter(({ field }) => field.dataType === 'relation').map(({ value }) => String(value));
  const targets = await tree.snapshot.identify(refs);
  return choices.map((choice) => {
    const uid = choice.field.dataType === 'relation' ? targets.get(String(choice.value))?.uid : undefined;
    return uid === undefined ? choice : { ...choice, value: uid };
  });
}

/** Below an entity, a child that no filter binds is in every parent's folder, so it is not this one's own. */
export function isOwnedAt({ item, ancestors, where }: Place): boolean {
  return where !== null && (ancestors.length === 0 || hasPlaceholder(JSON.stringify(item.where)));
}

/** The member of a list for which an entity lies at this path: removing the path removes just that. */
export function listChoiceAt(tree: Tree, fit: Fit): Choice | undefined {
  const { where } = fit.place.item;
  const inPath = [...fit.place.chosen, ...fit.choices];
  const isBound = ({ field }: Choice): boolean => hasPlaceholder(JSON.stringify(where?.[field.key] ?? ''));
  return choicesAlong(tree, fit).findLast(
    (choice) => choice.field.many && (inPath.includes(choice) || isBound(choice)),
  );
}

export async function withoutChoices(
  tree: Tree,
  entity: Entity,
  choices: readonly Choice[],
): Promise<Map<string, Json>> {
  const lost = await byUid(tree, choices);
  const remaining = (key: string): Value[] =>
    replaceMembers(
      membersOf(valueOf(entity, key)),
      lost.filter(({ field }) => field.key === key),
      [],
    );
  return new Map(lost.map(({ field }) => [field.key, remaining(field.key)]));
}
