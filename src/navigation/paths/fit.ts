import type { EntityState, Json } from '../../model/entity.ts';
import { invalid } from '../../model/failure.ts';
import { equalities } from '../../model/filter/filter.ts';
import { fieldOf } from '../../model/schema/lookup.ts';
import { quote } from '../../model/wording.ts';
import { daysOf, isCalendar, spanOf } from '../items/calendar.ts';
import { scalarsOf } from '../items/placeholders.ts';
import { memberPlaces } from './members.ts';
import { isVerbatim, splitsOf } from '../items/pattern.ts';
import { likeliestSplit, valueOfPiece } from './pieces.ts';
import type { Choice, Place } from './place.ts';
import type { Tree } from '../tree.ts';

/** A place at which an entity could have a given name. */
export interface Fit {
  readonly place: Place;
  /** What the name itself says. A piece that its field cannot take stands as typed, to be refused with its cause. */
  readonly choices: readonly Choice[];
}

const VERBATIM_ENDINGS = { '.md': /\.(?:md|markdown)$/i, '.yaml': /\.ya?ml$/i, '': /$/ } as const;

/** Where a new file or folder of this name would be an entity's. With none, it is loose. */
export function fitsIn(places: readonly Place[], name: string, kind: 'file' | 'folder'): Fit[] {
  return memberPlaces(places).flatMap((place) => {
    const { item, step } = place;
    if ((item.form === null) !== (kind === 'folder') || item.query !== undefined) return [];
    if (name.startsWith('.') && !step.texts[0]?.startsWith('.')) return [];
    const choices = choicesIn(place, name);
    return choices === undefined ? [] : [{ place, choices }];
  });
}

function choicesIn({ item: { extension }, step }: Place, name: string): Choice[] | undefined {
  if (isVerbatim(step)) {
    return VERBATIM_ENDINGS[extension].test(name) ? step.fields.map((field) => ({ field, value: name })) : undefined;
  }
  if (!name.endsWith(extension)) return undefined;
  const pieces = likeliestSplit(step.fields, splitsOf(step, name.slice(0, name.length - extension.length)));
  return pieces?.flatMap((piece, at) => {
    const field = step.fields[at];
    return field === undefined ? [] : [{ field, value: valueOfPiece(field, piece) ?? piece }];
  });
}

/** All values that a path gives its entity, from the outside in: the filter's equalities, the folders, the name. */
export function choicesAlong(tree: Tree, { place, choices }: Fit): Choice[] {
  const schema = tree.config.schemas[place.item.space];
  const equal = place.where === null ? [] : [...equalities(place.where)];
  const given = [...place.chosen, ...choices].filter(({ field }) => !isCalendar(field));
  return [...equal.map(([key, value]) => ({ field: fieldOf(schema, key), value })), ...given];
}

/** A month in a path does not say which day is meant, so the entity must have one inside it. */
export function checkSpans({ place, choices }: Fit, entity: EntityState): void {
  for (const { field, value } of [...place.chosen, ...choices]) {
    if (!isCalendar(field)) continue;
    const [span, [held]] = [spanOf(field, value), scalarsOf(entity, field)];
    if (span === '')
      throw invalid(`${quote(value)} is no ${field.unit}`, `Use a name such as ${spanOf(field, '2031-07-01')}.`);
    if (held !== undefined && spanOf(field, held) === span) continue;
    const [first, last] = daysOf(field, span)!;
    const cause = `${held === undefined ? 'it has no date' : `it is ${held}`}, and the path says ${span}`;
    throw invalid(cause, `Give ${field.key} a date from ${first} to ${last}.`, { field: field.key });
  }
}

/** The choices as the values of a new entity. */
export function valuesOf(choices: readonly Choice[]): Map<string, Json> {
  const values = new Map<string, Json>();
  for (const { field, value } of choices) {
    const members = choices.filter((one) => one.field.key === field.key).map((one) => one.value);
    values.set(field.key, field.many ? [...new Set(members)] : value);
  }
  return values;
}
