import { LRUCache } from 'lru-cache';
import type { Needs } from '../../document/form.ts';
import type { Entity, JsonMap } from '../../model/entity.ts';
import { parseFilter } from '../../model/filter/parse.ts';
import { allOf, resolveFilter } from '../../model/filter/filter.ts';
import { MAX_NESTING } from '../../model/limits.ts';
import type { Filter } from '../../model/filter/query.ts';
import { fieldOf } from '../../model/schema/lookup.ts';
import type { Field } from '../../model/schema/schema.ts';
import { mayMatch } from '../files/dependencies.ts';
import { addressOf, loadFile } from '../files/files.ts';
import type { FileAddress, FileData } from '../files/files.ts';
import { fixedIn } from './fixed.ts';
import { groupNamesOf } from './groups.ts';
import type { Item } from '../items/item.ts';
import { lookupName, membersFor, rootOf } from './lookup.ts';
import { keysBehind, roleOf } from './place.ts';
import type { Place } from './place.ts';
import { hasPlaceholder, scalarsOf, wholePlaceholder } from '../items/placeholders.ts';
import type { Tree } from '../tree.ts';

export interface Location {
  readonly path: string;
  /** For an entry inside another file. */
  readonly line?: number;
}

interface Spot extends FileAddress {
  readonly path: string;
  readonly kind: 'file' | 'folder';
  /** The places of the folder that it lies in. */
  readonly among: readonly Place[];
}

/** A child that no filter binds lies in every parent's folder; only so many of those are followed. */
const MOST_PARENTS = 100;
const FILES_KEPT = 32;

export type Locator = (entity: Entity, all: boolean) => Promise<Location[]>;
type Load = (file: Spot) => Promise<FileData | null>;

/** An entity's files, best first: its own before entries in others, Markdown before YAML, simple paths first. */
export function locate(tree: Tree, entity: Entity, all: boolean): Promise<Location[]> {
  return locateWith(tree, entity, all, (file) => loadFile(tree, file));
}

/** As `locate`, for many entities: a file that has several of them as entries is loaded once. */
export function locator(tree: Tree): Locator {
  const files = new LRUCache<string, Promise<FileData | null>, Spot>({
    max: FILES_KEPT,
    memoMethod: (_path, _stale, { context }) => loadFile(tree, context),
  });
  return (entity, all) => locateWith(tree, entity, all, (file) => files.memo(file.path, { context: file }));
}

async function locateWith(tree: Tree, entity: Entity, all: boolean, load: Load): Promise<Location[]> {
  const items = [...tree.catalog.items.values()].filter((item) => item.form !== null && item.space === entity.space);
  items.sort(byRank);
  const found: Location[] = [];
  for (const item of items.filter(({ query }) => query === undefined)) {
    for (const { path } of await filesOf(tree, item, entity)) found.push({ path });
    if (!all && found.length > 0) return found.slice(0, 1);
  }
  const above = entity.type === 'Navigation' ? tree.config.byKey.get(String(entity.fields['parent'])) : undefined;
  if (entity.space === 'config') return above === undefined ? found : locate(tree, above, all);

  for (const item of items) {
    for (const file of await filesAround(tree, item, entity)) {
      const data = await load(file);
      if (data === null || data.failure !== null) continue;
      for (const line of data.form.linesOf(data.subjects, data.saved, entity.uid))
        found.push({ path: file.path, line });
      if (!all && found.length > 0) return found.slice(0, 1);
    }
  }
  return found;
}

function byRank(a: Item, b: Item): number {
  const parts = (item: Item | null): Item['segments'] =>
    item === null ? [] : [...parts(item.parent), ...item.segments];
  const rank = (item: Item): number[] => [
    item.extension === '.md' ? 0 : 1,
    parts(item).length,
    parts(item)
      .flat()
      .filter((part) => typeof part !== 'string').length,
  ];
  const [ofA, ofB] = [rank(a), rank(b)];
  return ofA.map((value, at) => value - (ofB[at] ?? 0)).find((difference) => difference !== 0) ?? 0;
}

/** The files of an item whose owner is this entity. */
async function filesOf(tree: Tree, item: Item, owner: Entity): Promise<Spot[]> {
  const spots =
    item.where === undefined
      ? await spotsOf(tree, item, null, itself(tree, owner), 0)
      : await spotsOf(tree, item, owner, parentsOf(tree, item.where, owner), 0);
  return spots.filter((spot) => spot.kind === 'file' && spot.owner === owner.uid);
}

/** The files of an item that may show the entity as a list entry, or embedded. */
async function filesAround(tree: Tree, item: Item, entity: Entity): Promise<Spot[]> {
  const embedders = item.form === null ? [] : await embeddersOf(tree, item.form.needs, entity);
  const found: Spot[] = [];
  if (item.query === undefined) {
    for (const owner of embedders) found.push(...(await filesOf(tree, item, owner)));
    return found;
  }
  const filters = (item.query['filters'] ?? {}) as JsonMap;
  for (const entry of [entity, ...embedders].filter((one) => mayBeIn(tree, filters, one))) {
    const owners = parentsOf(tree, filters, entry);
    if (item.where === undefined) found.push(...(await spotsOf(tree, item, null, owners, 0)));
    else for (const owner of await candidates(tree, item, owners)) found.push(...(await filesOf(tree, item, owner)));
  }
  return [...new Map(found.filter(({ kind }) => kind === 'file').map((spot) => [spot.path, spot])).values()];
}

/** The entities from which a form's nested relations lead to this one. */
async function embeddersOf(tree: Tree, needs: Needs, entity: Entity): Promise<Entity[]> {
  const found = new Map<string, Entity>();
  for (const { field, nested } of needs.links.values()) {
    if (nested === undefined) continue;
    const targets = [entity, ...(await embeddersOf(tree, nested, entity))];
    for (const holder of await holdersOf(tree, field, targets)) found.set(holder.uid, holder);
  }
  return [...found.values()];
}

async function holdersOf(tree: Tree, field: Field, targets: readonly Entity[]): Promise<Entity[]> {
  const stored = await tree.snapshot.incoming(
    field.key,
    targets.map(({ uid }) => uid),
  );
  const forward = field.inverseOf === undefined ? undefined : tree.config.schemas.record.fields.get(field.inverseOf);
  const pointedAt = forward === undefined ? [] : targets.flatMap((target) => scalarsOf(target, forward).map(String));
  return [
    ...[...stored.values()].flatMap(({ entities }) => entities),
    ...(await tree.snapshot.get(pointedAt)).values(),
  ];
}

/** The names that an item gives an entity (null without `where`), below the ancestors that pass `parents`. */
async function spotsOf(tree: Tree, item: Item, entity: Entity | null, parents: Filter, depth: number): Promise<Spot[]> {
  if (depth > 2 * MAX_NESTING || (entity !== null && !mayBeIn(tree, item.where ?? {}, entity))) return [];
  if (item.parent === null) return descend(tree, item, entity, '', (await rootOf(tree)).places);
  const spots: Spot[] = [];
  for (const holder of [item.parent, ...item.parent.children.filter(({ repeats }) => repeats)]) {
    const folders = holder.where === undefined ? await spotsOf(tree, holder, null, parents, depth + 1) : [];
    for (const parent of holder.where === undefined ? [] : await candidates(tree, holder, parents)) {
      folders.push(...(await spotsOf(tree, holder, parent, parentsOf(tree, holder.where ?? {}, parent), depth + 1)));
    }
    for (const { kind, path, among } of folders) {
      const inside = kind === 'folder' ? await lookupName(tree, among, path.slice(path.lastIndexOf('/') + 1)) : null;
      if (inside?.kind === 'folder') spots.push(...(await descend(tree, item, entity, `${path}/`, inside.places)));
    }
  }
  return spots;
}

async function descend(
  tree: Tree,
  item: Item,
  entity: Entity | null,
  at: string,
  among: readonly Place[],
): Promise<Spot[]> {
  const spots: Spot[] = [];
  const folders = new Set<string>();
  for (const place of among.filter((one) => one.item === item)) {
    const role = roleOf(place);
    const names = role === 'member' && entity !== null ? await membersFor(tree, among, [entity]) : fixedIn([place]);
    for (const { name, kind } of names.filter((one) => one.place === place)) {
      if (place.later.length > 0) folders.add(name);
      else spots.push({ ...addressOf(place, entity), path: at + name, kind, among });
    }
    if (role === 'group' && entity !== null) {
      const keys = await keysBehind(tree.readers[item.space], [entity], place.step.fields);
      for (const name of groupNamesOf(place, entity, keys)) folders.add(name);
    }
  }
  for (const name of folders) {
    const inside = await lookupName(tree, among, name);
    if (inside?.kind === 'folder') spots.push(...(await descend(tree, item, entity, `${at}${name}/`, inside.places)));
  }
  return spots;
}

async function candidates(tree: Tree, holder: Item, parents: Filter): Promise<Entity[]> {
  const filter = await resolveFilter(allOf(parents, fixedTerms(tree, holder.where ?? {})), tree.snapshot);
  return tree.snapshot.find({ filter, limit: MOST_PARENTS });
}

/** Turns `partOf: "{parent.uid}"` round: what the parent must be, given the child. */
function parentsOf(tree: Tree, written: JsonMap, child: Entity): Filter {
  const schema = tree.config.schemas.record;
  const terms = Object.entries(written).flatMap(([key, value]): Filter[] => {
    const own = child.space === 'record' ? schema.fields.get(key) : undefined;
    const above = typeof value === 'string' ? wholePlaceholder(value, schema) : null;
    if (own === undefined || own.inverseOf !== undefined || above === null || above.up > 1) return [];
    const field = own.dataType === 'relation' && above.field.key === 'key' ? fieldOf(schema, 'uid') : above.field;
    return [{ op: 'in', field, values: scalarsOf(child, own) }];
  });
  return allOf(...terms);
}

/** The terms of a written filter that need no ancestor. */
function fixedTerms(tree: Tree, written: JsonMap, space: Entity['space'] = 'record'): Filter {
  const terms = Object.entries(written).filter(([, value]) => !hasPlaceholder(JSON.stringify(value)));
  return parseFilter(Object.fromEntries(terms), tree.config.schemas[space]);
}

function mayBeIn(tree: Tree, written: JsonMap, entity: Entity): boolean {
  return mayMatch(fixedTerms(tree, written, entity.space), entity);
}

function itself(tree: Tree, entity: Entity): Filter {
  return { op: 'in', field: fieldOf(tree.config.schemas[entity.space], 'uid'), values: [entity.uid] };
}
