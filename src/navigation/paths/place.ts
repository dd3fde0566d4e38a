import { refOf, valueOf } from '../../model/entity.ts';
import type { Entity, Json, Scalar } from '../../model/entity.ts';
import { isFailure } from '../../model/failure.ts';
import { parseFilter } from '../../model/filter/parse.ts';
import { allOf, resolveFilter, withUids } from '../../model/filter/filter.ts';
import { MAX_NESTING } from '../../model/limits.ts';
import { nameForm } from '../../model/values/names.ts';
import { EVERYTHING } from '../../model/filter/query.ts';
import type { Filter } from '../../model/filter/query.ts';
import type { Reader } from '../../model/reader.ts';
import { fieldOf } from '../../model/schema/lookup.ts';
import type { Field } from '../../model/schema/schema.ts';
import { isCalendar, spanOf } from '../items/calendar.ts';
import type { Catalog } from '../items/catalog.ts';
import type { Item } from '../items/item.ts';
import { unhide } from '../items/pattern.ts';
import type { Segment, NamePattern } from '../items/pattern.ts';
import { fillFilter, scalarsOf } from '../items/placeholders.ts';
import { isReach, nameOfField, withReached } from '../items/reach.ts';
import { timeFor, type Tree } from '../tree.ts';

/** A navigation item at one step of its path. A folder's contents come from one or more places. */
export interface Place {
  readonly item: Item;
  /** Nearest first. Only their uids and the fields in `Catalog.usedAbove` are kept up to date. */
  readonly ancestors: readonly Entity[];
  /** The names in this folder. */
  readonly step: NamePattern;
  readonly later: readonly NamePattern[];
  /** The item's filter; null where it has none. */
  readonly where: Filter | null;
  /** What the value folders on the way here ask of an entity. */
  readonly narrowing: Filter;
  /** The values that those folders stand for. */
  readonly chosen: readonly Choice[];
}

export interface Choice {
  readonly field: Field;
  readonly value: Scalar;
}

/** An entity that has no file under an item, for want of a field. */
export interface Skip {
  readonly item: string;
  readonly field: string;
  readonly entity: Entity;
}

/** `fixed` gives one name, `group` a folder for each value, `member` a name for each entity. */
export function roleOf(place: Place): 'fixed' | 'group' | 'member' {
  if (place.later.length === 0) return place.where === null ? 'fixed' : 'member';
  return place.step.fields.length === 0 ? 'fixed' : 'group';
}

export const NOTHING: Filter = { op: 'or', of: [] };

/** The places at which items start, below these ancestors. */
export async function enterItems(
  tree: Tree,
  items: readonly Item[],
  [nearest, ...further]: readonly Entity[],
): Promise<{ places: Place[]; skipped: Skip[] }> {
  const ancestors = nearest ? [await withReached(tree.snapshot, nearest, tree.catalog.reaches), ...further] : [];
  const places: Place[] = [];
  const skipped: Skip[] = [];
  if (ancestors.length > MAX_NESTING) return { places, skipped };
  for (const item of items) {
    const where = item.where === undefined ? null : bindFilter(tree, item, item.where, ancestors[0], ancestors);
    let paths: NamePattern[][] = [[]];
    for (const segment of item.segments) {
      const steps = await bindSegment(tree, item, segment, ancestors, skipped);
      paths = paths.flatMap((path) => steps.map((step) => [...path, step]));
    }
    for (const [step, ...later] of paths) {
      if (step !== undefined) places.push({ item, ancestors, step, later, where, narrowing: EVERYTHING, chosen: [] });
    }
  }
  return { places, skipped };
}

/** One step for each value of the ancestors' fields that the segment uses. */
async function bindSegment(
  tree: Tree,
  item: Item,
  segment: Segment,
  ancestors: readonly Entity[],
  skipped: Skip[],
): Promise<NamePattern[]> {
  let steps: NamePattern[] = [{ texts: [''], fields: [] }];
  const append = (step: NamePattern, text: string): NamePattern => ({
    ...step,
    texts: step.texts.with(-1, step.texts.at(-1) + text),
  });
  for (const [at, part] of segment.entries()) {
    if (typeof part === 'string') {
      steps = steps.map((step) => append(step, part));
    } else if (part.up === 0 && item.where !== undefined) {
      steps = steps.map((step) => ({ texts: [...step.texts, ''], fields: [...step.fields, part.field] }));
    } else {
      const entity = ancestors[Math.max(part.up, 1) - 1];
      if (entity === undefined) return [];
      const forms = formsOf(entity, part.field, await keysBehind(tree.readers[item.space], [entity], [part.field]));
      if (forms.length === 0) skipped.push({ item: item.id, field: nameOfField(part.field), entity });
      steps = steps.flatMap((step) => forms.map((form) => append(step, at === 0 ? unhide(form) : form)));
    }
  }
  return steps;
}

/** A written filter with the entities above filled in. It selects nothing where they lack a value, or it does not fit. */
export function bindFilter(
  tree: Tree,
  item: Item,
  written: Json,
  own: Entity | undefined,
  above: readonly Entity[],
): Filter {
  const schema = tree.config.schemas[item.space];
  const filled = fillFilter(written, schema, (up) => (up === 0 ? own : above[up - 1]));
  if (filled === undefined) return NOTHING;
  try {
    // Naming known entities by uid saves a query, and lets a change be tested against the filter without one.
    const uidOf = (key: string): string => [own, ...above].find((entity) => entity?.key === key)?.uid ?? key;
    return withUids(parseFilter(filled, schema, { now: () => timeFor(tree, item) }), uidOf);
  } catch (error) {
    if (isFailure(error, 'invalid')) return NOTHING;
    throw error;
  }
}

/** What names show for the targets of these relations, for `shownFor`. */
export async function keysBehind(
  reader: Reader,
  entities: readonly Entity[],
  fields: readonly Field[],
): Promise<ReadonlyMap<string, string>> {
  const relations = fields.filter((field) => field.dataType === 'relation');
  const uids = relations.flatMap((field) => entities.flatMap((entity) => scalarsOf(entity, field).map(String)));
  return shownForTargets(reader, uids, relations);
}

export async function shownForTargets(
  reader: Reader,
  uids: readonly string[],
  relations: readonly Field[],
): Promise<ReadonlyMap<string, string>> {
  if (uids.length === 0) return new Map();
  const [wanted, reaches] = [[...new Set(uids)], relations.filter(isReach)];
  const whole = reaches.length > 0 ? await reader.get(wanted) : undefined;
  const shown = new Map([...(whole ?? (await reader.identify(wanted)))].map(([uid, target]) => [uid, refOf(target)]));
  for (const { shownBy } of reaches)
    for (const uid of wanted) shown.set(`${uid}.${shownBy.key}`, scalarsOf(whole?.get(uid), shownBy).join(''));
  return shown;
}

/** What stands for a value in a name. */
export function shownFor(field: Field, value: Scalar, keys: ReadonlyMap<string, string>): Scalar {
  if (field.dataType !== 'relation') return isCalendar(field) ? spanOf(field, value) : value;
  return keys.get(isReach(field) ? `${value}.${field.shownBy.key}` : String(value)) ?? value;
}

/** The name forms of a field's values, empty ones left out. */
export function formsOf(entity: Entity, field: Field, keys: ReadonlyMap<string, string>): string[] {
  return scalarsOf(entity, field)
    .map((value) => nameForm(shownFor(field, value, keys)))
    .filter((form) => form !== '');
}

/** The entities that a place draws from, as a filter for a reader. */
export async function selectionOf(tree: Tree, place: Place): Promise<Filter> {
  const { space, limit } = place.item;
  const reader = tree.readers[space];
  const where = await resolveFilter(place.where ?? NOTHING, reader);
  if (limit === undefined) return allOf(where, place.narrowing);
  const last = limit === 0 ? undefined : await lastIdWithin(reader, where, limit);
  const id = fieldOf(tree.config.schemas[space], 'id');
  return last === undefined ? NOTHING : allOf(where, place.narrowing, { op: 'lte', field: id, value: last });
}

/** Finding the last entity within a limit reads all before it, so it is done once for each version. */
const lastIds = new WeakMap<Reader, Map<string, number | undefined>>();

async function lastIdWithin(reader: Reader, filter: Filter, limit: number): Promise<number | undefined> {
  const known = lastIds.get(reader) ?? lastIds.set(reader, new Map()).get(reader)!;
  const key = asText([reader.version, filter, limit]);
  if (!known.has(key)) known.set(key, (await reader.find({ filter, limit, fields: [] })).at(-1)?.id);
  return known.get(key);
}

/** Tells whether two sets of places give the same names and the same files. Most are never compared, and cost nothing. */
export class Signature {
  readonly #catalog: Catalog;
  readonly #places: readonly Place[];
  #text: string | undefined;

  constructor({ catalog }: Tree, places: readonly Place[]) {
    this.#catalog = catalog;
    this.#places = places;
  }

  equals(other: Signature): boolean {
    return this === other || this.#spelled() === other.#spelled();
  }

  #spelled(): string {
    return (this.#text ??= spell(this.#catalog, this.#places));
  }
}

function spell(catalog: Catalog, places: readonly Place[]): string {
  const used = ['uid', ...catalog.usedAbove];
  const parts = places.map(({ item, ancestors, step, later, where, narrowing }) => {
    const above = ancestors.map((entity) => used.map((field) => valueOf(entity, field)));
    return [item.stamp, above, step, later, where, narrowing];
  });
  return asText(parts);
}

function asText(parts: unknown): string {
  return JSON.stringify(parts, (_, value: unknown) => (isField(value) ? value.key : value));
}

function isField(value: unknown): value is Field {
  return typeof value === 'object' && value !== null && 'dataType' in value && 'many' in value;
}
