/** From entities to their paths under one item. Entities that share a folder share its queries. */
import { groupBy } from '../../model/group-by.ts';
import type { Entity, JsonMap } from '../../model/entity.ts';
import { allOf, resolveFilter } from '../../model/filter/filter.ts';
import { fieldsMeant, typesNamedIn } from '../../model/filter/names.ts';
import { parseFilter } from '../../model/filter/parse.ts';
import type { Filter } from '../../model/filter/query.ts';
import { MAX_NESTING } from '../../model/limits.ts';
import { pagesFound } from '../../model/reader.ts';
import { fieldOf } from '../../model/schema/lookup.ts';
import { mayMatch } from '../files/dependencies.ts';
import type { Item } from '../items/item.ts';
import { scalarsOf, wholePlaceholder, withoutPlaceholders } from '../items/placeholders.ts';
import { isReach } from '../items/reach.ts';
import { timeFor, type Tree } from '../tree.ts';
import { fixedIn } from './fixed.ts';
import { groupNamesOf } from './groups.ts';
import { lookupName, membersFor, rootOf } from './lookup.ts';
import type { Member } from './members.ts';
import { keysBehind, roleOf } from './place.ts';
import type { Place } from './place.ts';

export interface Folder {
  /** Empty for the root; any other ends with a slash. */
  readonly path: string;
  readonly places: readonly Place[];
}

/** A file or folder that an item gives. */
export interface Spot {
  readonly folder: Folder;
  readonly name: string;
  readonly kind: 'file' | 'folder';
  readonly place: Place;
  /** Null where the item has no `where`. */
  readonly entity: Entity | null;
  /** All claims that got this name, where it is an entity's. */
  readonly members?: readonly Member[];
}

const PARENTS_PER_PAGE = 500;

/**
 * The folders in which an item starts, below the nearest ancestors that pass `parents`, oldest ancestor first. A child
 * that no filter binds lies in every parent's folder, so they are found only as they are asked for.
 */
export async function* foldersOf(tree: Tree, item: Item, parents: Filter, depth = 0): AsyncGenerator<Folder> {
  if (depth > 2 * MAX_NESTING) return;
  if (item.parent === null) return yield { path: '', places: (await rootOf(tree)).places };
  for (const holder of [item.parent, ...item.parent.children.filter(({ repeats }) => repeats)]) {
    for await (const { kind, folder, name, members } of spotsOwnedBy(tree, holder, parents, depth + 1)) {
      const inside = kind === 'folder' ? await enter(tree, folder, name, members) : null;
      if (inside !== null) yield inside;
    }
  }
}

/** The spots of an item whose entity, or else whose nearest ancestor, passes `owners`. The oldest owner comes first. */
export async function* spotsOwnedBy(tree: Tree, item: Item, owners: Filter, depth = 0): AsyncGenerator<Spot> {
  if (item.where === undefined) {
    for await (const folder of foldersOf(tree, item, owners, depth)) yield* await spotsIn(tree, item, folder, []);
    return;
  }
  const filter = await resolveFilter(allOf(owners, unboundTerms(tree, item, item.where)), tree.snapshot);
  for await (const page of pagesFound(tree.snapshot, { filter, limit: PARENTS_PER_PAGE })) {
    if (page.length === 0) return;
    const found: Spot[][] = [];
    for await (const folder of foldersOf(tree, item, parentsOf(tree, item.where, page), depth))
      found.push(await spotsIn(tree, item, folder, page));
    yield* found.flat().toSorted((a, b) => (a.entity?.id ?? 0) - (b.entity?.id ?? 0));
  }
}

/** The spots that an item gives these entities, from a folder on its path to the end. Without `where` it needs none. */
export async function spotsIn(tree: Tree, item: Item, folder: Folder, entities: readonly Entity[]): Promise<Spot[]> {
  const places = folder.places.filter((place) => place.item === item);
  const likely = entities.filter((entity) => places.some(({ where }) => where !== null && mayMatch(where, entity)));
  if (item.where !== undefined && likely.length === 0) return [];
  const members = places.some((one) => roleOf(one) === 'member') ? await membersFor(tree, folder.places, likely) : [];
  const byName = groupBy(members, ({ name }) => name);
  const spots = members.flatMap(({ place, entity, kind, name }): Spot[] =>
    place.item === item ? [{ folder, name, kind, place, entity, members: byName.get(name) }] : [],
  );

  const steps: { name: string; entity: Entity | null }[] = [];
  for (const { place, name, kind } of fixedIn(places)) {
    if (place.later.length === 0) spots.push({ folder, name, kind, place, entity: null });
    else for (const entity of item.where === undefined ? [null] : likely) steps.push({ name, entity });
  }
  for (const place of places.filter((one) => roleOf(one) === 'group')) {
    const keys = await keysBehind(tree.readers[item.space], likely, place.step.fields);
    for (const entity of likely) for (const name of groupNamesOf(place, entity, keys)) steps.push({ name, entity });
  }
  const below = new Map<string, Map<Entity | null, Spot[]>>();
  for (const [name, taken] of groupBy(steps, (step) => step.name)) {
    const inside = await enter(tree, folder, name);
    const entering = [...new Set(taken.flatMap(({ entity }) => entity ?? []))];
    const found = inside === null ? [] : await spotsIn(tree, item, inside, entering);
    below.set(
      name,
      groupBy(found, ({ entity }) => entity),
    );
  }
  // In each entity's own order of values, so that its first spot does not depend on the other entities.
  return [...new Set([...spots, ...steps.flatMap(({ name, entity }) => below.get(name)?.get(entity) ?? [])])];
}

async function enter(tree: Tree, folder: Folder, name: string, members?: readonly Member[]): Promise<Folder | null> {
  const found = await lookupName(tree, folder.places, name, members);
  return found?.kind === 'folder' ? { path: `${folder.path}${name}/`, places: found.places } : null;
}

/** Turns `partOf: "{parent.uid}"` round: what a parent must be to have one of these children. */
export function parentsOf(tree: Tree, written: JsonMap, children: readonly Entity[]): Filter {
  const schema = tree.config.schemas.record;
  const terms = Object.entries(written).flatMap(([key, value]): Filter[] => {
    const above = typeof value === 'string' ? wholePlaceholder(value, schema) : null;
    if (above === null || above.up > 1 || key.startsWith('$') || children[0]?.space !== 'record') return [];
    const [own, other] = fieldsMeant(key, typesNamedIn(written), schema).keys();
    if (own === undefined || other !== undefined || own.inverseOf !== undefined) return [];
    if (own.isNested || own.distant || isReach(above.field)) return [];
    const field = own.dataType === 'relation' && above.field.key === 'key' ? fieldOf(schema, 'uid') : above.field;
    return [{ op: 'in', field, values: [...new Set(children.flatMap((child) => scalarsOf(child, own)))] }];
  });
  return allOf(...terms);
}

/** The terms of an item's filter that need no ancestor. */
export function unboundTerms(tree: Tree, item: Item, written: JsonMap): Filter {
  return parseFilter(withoutPlaceholders(written), tree.config.schemas[item.space], { now: () => timeFor(tree, item) });
}
