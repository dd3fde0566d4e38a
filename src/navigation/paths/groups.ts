import { createHash } from 'node:crypto';
import { IDENTITY_FIELDS } from '../../model/entity.ts';
import type { Entity, Scalar } from '../../model/entity.ts';
import { allOf, typesAllowed } from '../../model/filter/filter.ts';
import { MAX_NAME_BYTES } from '../../model/limits.ts';
import { cutToBytes, fitsName, nameForm } from '../../model/values/names.ts';
import type { Filter } from '../../model/filter/query.ts';
import { pagesFound, type Reader } from '../../model/reader.ts';
import { optionsFor } from '../../model/schema/lookup.ts';
import type { Field } from '../../model/schema/schema.ts';
import { daysOf, isCalendar, spanOf } from '../items/calendar.ts';
import { fillStep, splitsOf, unhide } from '../items/pattern.ts';
import { likeliestSplit, piecesFilter, valueOfPiece, withTargets } from './pieces.ts';
import { keysBehind, NOTHING, roleOf, selectionOf, shownFor, shownForTargets } from './place.ts';
import type { Choice, Place } from './place.ts';
import { scalarsOf } from '../items/placeholders.ts';
import type { Tree } from '../tree.ts';

/** A value folder, such as `active` in `board/{status}/{title}`, seen from one place. */
export interface Group {
  /** The place inside it. */
  readonly place: Place;
  /** An option's folder is always there, a value's while it has members. A `possible` one could be made. */
  readonly standing: 'option' | 'value' | 'possible';
  /** The values that this folder adds to `place.chosen`. */
  readonly choices: readonly Choice[];
}

const SCAN_PAGE = 2000;
const FEW_NAMES = 8;
const CUT_NAME = / \([0-9a-f]{8}\)$/;

/** The value folders that a place gives, each with one choice of values behind it. */
export async function groupsAt(tree: Tree, place: Place): Promise<Map<string, readonly Scalar[]>> {
  const reader = tree.readers[place.item.space];
  const { fields } = place.step;
  const filter = allOf(await selectionOf(tree, place), reachesTheEnd(place));
  const groups = new Map<string, readonly Scalar[]>();
  const add = (values: readonly Scalar[], keys: ReadonlyMap<string, string>): void => {
    const name = groupName(place, values, keys);
    if (name !== undefined && !groups.has(name)) groups.set(name, values);
  };
  for (const values of optionChoices(tree, place)) add(values, new Map());

  // The index holds each value together with the type, but no two other fields together.
  const typeField = fields.find(({ key }) => key === 'type');
  const [other, ...more] = fields.filter((field) => field !== typeField);
  if (more.length === 0 && !IDENTITY_FIELDS.has(other?.key ?? '')) {
    for (const type of typeField === undefined ? [''] : await reader.distinct(typeField, filter)) {
      const narrowed = typeField === undefined ? filter : allOf(filter, { op: 'in', field: typeField, values: [type] });
      const values = other === undefined ? [type] : await valuesAmong(reader, other, narrowed);
      const uids = other?.dataType === 'relation' ? values.map(String) : [];
      const keys = await shownForTargets(reader, uids, fields);
      for (const value of values)
        add(
          fields.map((field) => (field === typeField ? type : value)),
          keys,
        );
    }
    return groups;
  }
  for await (const page of pagesFound(reader, { filter, limit: SCAN_PAGE, fields: fields.map(({ key }) => key) })) {
    const keys = await keysBehind(reader, page, fields);
    for (const entity of page) for (const values of choicesOf(entity, fields)) add(values, keys);
  }
  return groups;
}

/** At least one for each folder. Every entity can have a time of its own, so those are found by leaps. */
async function valuesAmong(reader: Reader, field: Field, filter: Filter): Promise<Scalar[]> {
  if (!isCalendar(field) || field.dataType === 'date') return reader.distinct(field, filter);
  const values: Scalar[] = [];
  for (let after = '0'; ;) {
    const later = allOf(filter, { op: 'gt', field, value: after });
    const [next] = await reader.find({
      filter: later,
      orderBy: [{ field, descending: false }],
      limit: 1,
      fields: [field.key],
    });
    const [value] = scalarsOf(next, field);
    if (value === undefined) return values;
    values.push(value);
    after = `${daysOf(field, spanOf(field, value))?.[1] ?? value}~`;
  }
}

/** The value folders that an entity lies in. */
export function groupNamesOf(place: Place, entity: Entity, keys: ReadonlyMap<string, string>): string[] {
  return choicesOf(entity, place.step.fields).flatMap((values) => groupName(place, values, keys) ?? []);
}

/** Which of some names are value folders. A few are asked for one by one, so that a lookup lists nothing. */
export async function groupsAmong(
  tree: Tree,
  places: readonly Place[],
  names: readonly string[],
): Promise<Set<string>> {
  const found = new Set<string>();
  for (const place of places.filter((one) => roleOf(one) === 'group')) {
    const all = names.length > FEW_NAMES ? await groupsAt(tree, place) : null;
    for (const name of names) {
      if (all?.has(name) ?? isThere(await enterGroup(tree, place, name))) found.add(name);
    }
  }
  return found;
}

export function isThere(group: Group | null): boolean {
  return group !== null && group.standing !== 'possible';
}

/** Null where the name does not fit the place's pattern. */
export async function enterGroup(tree: Tree, place: Place, name: string): Promise<Group | null> {
  const { fields } = place.step;
  const cut = CUT_NAME.test(name) && name.length * 4 > MAX_NAME_BYTES ? (await groupsAt(tree, place)).get(name) : null;
  if (cut) {
    const terms = fields.map((field, at): Filter => ({ op: 'in', field, values: cut.slice(at, at + 1) }));
    return groupOf(place, 'value', allOf(...terms), cut);
  }
  const splits = name.startsWith('.') && place.step.texts[0] === '' ? [] : splitsOf(place.step, name);
  const pieces = likeliestSplit(fields, splits);
  if (pieces === undefined) return null;

  const readings = await Promise.all(splits.map((split) => splitFilter(tree, place, split)));
  const term: Filter = readings.length === 1 ? (readings[0] ?? NOTHING) : { op: 'or', of: readings };
  const option = optionChoices(tree, place).find((values) => groupName(place, values, new Map()) === name);
  if (option !== undefined) return groupOf(place, 'option', term, option);

  const reader = tree.readers[place.item.space];
  const filter = allOf(term, await selectionOf(tree, place), reachesTheEnd(place));
  const [member] = await reader.find({ filter, limit: 1, fields: fields.map(({ key }) => key) });
  if (member === undefined) {
    const typed = fields.map((field, at) => ({
      field,
      value: valueOfPiece(field, pieces[at] ?? '') ?? pieces[at] ?? '',
    }));
    const values = (await withTargets(tree, typed)).map(({ value }) => value);
    return groupOf(place, 'possible', term, values);
  }
  // A name hides characters, so a file dropped into `Town-River` gets the value that its neighbours have.
  const keys = await keysBehind(reader, [member], fields);
  const values = choicesOf(member, fields).find((choice) => groupName(place, choice, keys) === name);
  return groupOf(place, 'value', term, values ?? pieces);
}

async function splitFilter(tree: Tree, place: Place, pieces: readonly string[]): Promise<Filter> {
  const terms = await Promise.all(pieces.map((piece, at) => piecesFilter(tree, place, at, [piece])));
  return allOf(...terms.map((term) => term ?? NOTHING));
}

function groupOf(place: Place, standing: Group['standing'], term: Filter, values: readonly Scalar[]): Group {
  const choices = place.step.fields.map((field, at) => ({ field, value: values[at] ?? '' }));
  const inside = { ...stepInto(place), narrowing: allOf(place.narrowing, term), chosen: [...place.chosen, ...choices] };
  return { place: inside, standing, choices };
}

/** The same place, one folder further along its path. */
export function stepInto(place: Place): Place {
  const [step = place.step, ...later] = place.later;
  return { ...place, step, later };
}

/** An entity that lacks a later placeholder has no file, so it makes no folder either. */
function reachesTheEnd(place: Place): Filter {
  return allOf(
    ...place.later.flatMap(({ fields }) => fields.map((field) => ({ op: 'empty', field, empty: false }) as const)),
  );
}

function groupName(place: Place, values: readonly Scalar[], keys: ReadonlyMap<string, string>): string | undefined {
  const forms = values.map((value, at) => nameForm(shownFor(place.step.fields[at]!, value, keys)));
  if (forms.includes('')) return undefined;
  const remaining = [...forms];
  const [name = ''] = fillStep(place.step, () => remaining.splice(0, 1));
  if (fitsName(name)) return name;
  // A value has no key to tell two long ones apart by.
  const suffix = ` (${createHash('sha256').update(name).digest('hex').slice(0, 8)})`;
  return unhide(cutToBytes(name, MAX_NAME_BYTES - suffix.length)) + suffix;
}

function choicesOf(entity: Entity, fields: readonly Field[]): Scalar[][] {
  return product(fields.map((field) => scalarsOf(entity, field)));
}

/** Where every field of the step is an option: those that the item's types and filter allow. */
function optionChoices(tree: Tree, { item, step, where }: Place): Scalar[][] {
  const { types } = tree.config.schemas[item.space];
  const terms = where === null ? [] : where.op === 'and' ? where.of : [where];
  const allowed = (where === null ? null : typesAllowed(where)) ?? [''];
  const optionsOf = (field: Field): Scalar[] => {
    const current = tree.config.schemas[item.space].fields.get(field.key);
    if (current?.dataType !== 'option') return [];
    const isAllowed = (option: string): boolean =>
      terms.every((term) => {
        if ((term.op !== 'in' && term.op !== 'notIn') || term.field.key !== field.key) return true;
        return term.op === 'in' ? field.many || term.values.includes(option) : !term.values.includes(option);
      });
    return [...new Set(allowed.flatMap((type) => optionsFor(current, types.get(type))))].filter(isAllowed);
  };
  return product(step.fields.map(optionsOf));
}

function product(lists: readonly (readonly Scalar[])[]): Scalar[][] {
  return lists.reduce<Scalar[][]>((rows, list) => rows.flatMap((row) => list.map((value) => [...row, value])), [[]]);
}
