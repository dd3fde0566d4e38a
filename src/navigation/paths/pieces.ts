import { isUid } from '../../model/entity.ts';
import type { Scalar } from '../../model/entity.ts';
import { isFailure } from '../../model/failure.ts';
import type { Filter } from '../../model/filter/query.ts';
import { fieldOf } from '../../model/schema/lookup.ts';
import type { Field } from '../../model/schema/schema.ts';
import { readScalar } from '../../model/values/scalars.ts';
import { daysOf, isCalendar, spanFilter } from '../items/calendar.ts';
import { formsBehind } from '../items/pattern.ts';
import { isReach, targetsNamed } from '../items/reach.ts';
import type { Choice, Place } from './place.ts';
import type { Tree } from '../tree.ts';

/** A filter for the entities whose field gives one of these pieces of a name; null where no entity can. */
export async function piecesFilter(
  tree: Tree,
  place: Place,
  at: number,
  pieces: readonly string[],
): Promise<Filter | null> {
  const field = place.step.fields[at];
  const names = [...new Set(pieces.flatMap((piece) => formsBehind(place.step, at, piece)))];
  if (field === undefined || names.length === 0) return null;
  if (isCalendar(field)) {
    const spans = names.map((name) => daysOf(field, name)).filter((days) => days !== undefined);
    const filters = spans.map((days) => spanFilter(field, days));
    return filters.length > 1 ? { op: 'or', of: filters } : (filters[0] ?? null);
  }
  if (field.dataType !== 'relation') return { op: 'named', field, names };

  const reader = tree.readers[place.item.space];
  if (isReach(field)) {
    const values = await targetsNamed(reader, field, names);
    return values.length === 0 ? null : { op: 'in', field, values };
  }
  const key = fieldOf(tree.config.schemas[place.item.space], 'key');
  const [keyed, byUid] = await Promise.all([
    reader.find({ filter: { op: 'named', field: key, names }, fields: [] }),
    reader.identify(names.filter(isUid)),
  ]);
  const targets = [...keyed, ...[...byUid.values()].filter((target) => target.key === null)];
  return targets.length === 0 ? null : { op: 'in', field, values: targets.map(({ uid }) => uid) };
}

/** Where a name shows a field of a relation's target, the piece means the one target that has it. */
export function withTargets(tree: Tree, choices: readonly Choice[]): Promise<Choice[]> {
  const resolved = choices.map(async (choice) => {
    const { field, value } = choice;
    const names = [String(value), String(value).replace(/^_/, '.')];
    const [uid, other] = isReach(field) ? await targetsNamed(tree.snapshot, field, names) : [];
    return uid === undefined || other !== undefined ? choice : { field, value: uid };
  });
  return Promise.all(resolved);
}

/** The value that a piece of a new name stands for; undefined where its field cannot take it. */
export function valueOfPiece(field: Field, piece: string): Scalar | undefined {
  if (isReach(field)) return piece;
  if (isCalendar(field)) return daysOf(field, piece)?.[0];
  const typed = field.dataType === 'datetime' ? piece.replace(/T(\d\d)-(\d\d)-(\d\d)/, 'T$1:$2:$3') : piece;
  try {
    return readScalar(field, typed);
  } catch (error) {
    if (isFailure(error, 'invalid')) return undefined;
    throw error;
  }
}

/** The first way to split a name in which every field can take its piece; else the first of all. */
export function likeliestSplit(fields: readonly Field[], splits: readonly string[][]): string[] | undefined {
  const isReadable = (pieces: readonly string[]): boolean =>
    fields.every((field, at) => valueOfPiece(field, pieces[at] ?? '') !== undefined);
  return splits.length > 1 ? (splits.find(isReadable) ?? splits[0]) : splits[0];
}
