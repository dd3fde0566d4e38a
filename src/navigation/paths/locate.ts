import { LRUCache } from 'lru-cache';
import type { Needs } from '../../document/form.ts';
import type { Entity, JsonMap } from '../../model/entity.ts';
import type { Filter } from '../../model/filter/query.ts';
import { fieldOf } from '../../model/schema/lookup.ts';
import type { Field } from '../../model/schema/schema.ts';
import { mayMatch } from '../files/dependencies.ts';
import { addressOf, loadFile } from '../files/files.ts';
import type { FileData } from '../files/files.ts';
import { listFilter } from '../files/lists.ts';
import type { Item } from '../items/item.ts';
import { scalarsOf } from '../items/placeholders.ts';
import { withReached } from '../items/reach.ts';
import type { Tree } from '../tree.ts';
import { foldersOf, parentsOf, spotsIn, spotsOwnedBy, unboundTerms } from './spots.ts';
import type { Spot } from './spots.ts';

export interface Location {
  readonly path: string;
  /** For an entry inside another file. */
  readonly line?: number;
}

const FILES_KEPT = 32;

export type Locator = (entity: Entity, all: boolean) => Promise<Location[]>;
type Load = (file: Spot) => Promise<FileData | null>;
/** The entities that are still looked for, by uid. The caller of a search removes those that it has seen enough of. */
type Wanted = ReadonlyMap<string, Entity>;
type Search = AsyncGenerator<[uid: string, location: Location]>;

/** An entity's files, best first: its own before entries, real before linked, Markdown before YAML, simple paths first. */
export function locate(tree: Tree, entity: Entity, all: boolean): Promise<Location[]> {
  return locator(tree)(entity, all);
}

/** As `locate`, for entities that come one by one: a file that has several of them as entries is loaded once. */
export function locator(tree: Tree): Locator {
  const load = loader(tree);
  return async (entity, all) => {
    const found: Location[] = [];
    const shown = shownAs(tree, entity);
    for await (const [, location] of locations(tree, new Map([[shown.uid, shown]]), load)) {
      found.push(location);
      if (!all) break;
    }
    return found;
  };
}

/**
 * The best location of each entity, by uid; one that no file shows is left out. The number of queries follows that of
 * the folders and shared files in which they lie, not that of the entities.
 */
export async function locateEach(tree: Tree, entities: readonly Entity[]): Promise<Map<string, Location>> {
  const wanted = new Map(entities.map((entity) => shownAs(tree, entity)).map((shown) => [shown.uid, shown]));
  const best = new Map<string, Location>();
  for await (const [uid, location] of locations(tree, wanted, loader(tree))) {
    if (wanted.delete(uid)) best.set(uid, location);
    if (wanted.size === 0) break;
  }
  return new Map(
    entities.flatMap((entity) => {
      const location = best.get(shownAs(tree, entity).uid);
      return location === undefined ? [] : [[entity.uid, location]];
    }),
  );
}

/** Every file and folder of each entity, by uid; a folder's path ends in a slash. `withEntries` adds the files that embed it. */
export async function allPathsOf(
  tree: Tree,
  entities: readonly Entity[],
  withEntries: boolean,
): Promise<Map<string, string[]>> {
  const wanted = new Map(entities.map((entity) => shownAs(tree, entity)).map((shown) => [shown.uid, shown]));
  const paths = new Map([...wanted.keys()].map((uid): [string, string[]] => [uid, []]));
  const load = loader(tree);
  for (const item of [...tree.catalog.items.values()].toSorted(byRank)) {
    for await (const spot of item.query === undefined ? ownSpots(tree, item, wanted) : [])
      paths.get(addressOf(spot.place, spot.entity).owner)?.push(pathOf(spot) + (spot.kind === 'folder' ? '/' : ''));
    for await (const [uid, { path }] of withEntries && item.space === 'record'
      ? entriesIn(tree, item, wanted, load)
      : [])
      paths.get(uid)?.push(path);
  }
  return new Map(entities.map((entity) => [entity.uid, paths.get(shownAs(tree, entity).uid) ?? []]));
}

/** The own files and folders of records under these items, or under all, best first. */
export async function* ownSpotsOf(
  tree: Tree,
  entities: readonly Entity[],
  items: Iterable<Item> = tree.catalog.items.values(),
): AsyncGenerator<Spot> {
  const wanted = new Map(entities.map((entity) => [entity.uid, entity]));
  for (const item of [...items].toSorted(byRank))
    if (item.query === undefined && item.scope !== null) yield* ownSpots(tree, item, wanted);
}

/** A nested navigation item lies in the file of the item at its top. */
function shownAs(tree: Tree, entity: Entity): Entity {
  const chain = new Set([entity]);
  for (const { space, type, fields } of chain) {
    const isItem = space === 'config' && type === 'Navigation';
    const parent = isItem ? tree.config.byKey.get(String(fields['parent'])) : undefined;
    if (parent !== undefined) chain.add(parent);
  }
  return [...chain].at(-1) ?? entity;
}

function loader(tree: Tree): Load {
  const files = new LRUCache<string, Promise<FileData | null>, Spot>({
    max: FILES_KEPT,
    memoMethod: (_path, _stale, { context }) => loadFile(tree, addressOf(context.place, context.entity)),
  });
  return (file) => files.memo(pathOf(file), { context: file });
}

async function* locations(tree: Tree, wanted: Wanted, load: Load): Search {
  const items = [...tree.catalog.items.values()].filter((item) => item.form !== null).toSorted(byRank);
  for (const item of items) if (item.query === undefined) yield* ownFiles(tree, item, wanted);
  for (const item of items) if (item.space === 'record') yield* entriesIn(tree, item, wanted, load);
}

function byRank(a: Item, b: Item): number {
  const parts = (item: Item | null): Item['segments'] =>
    item === null ? [] : [...parts(item.parent), ...item.segments];
  const rank = (item: Item): number[] => [
    item.isLink ? 1 : 0,
    item.extension === '.md' ? 0 : 1,
    parts(item).length,
    parts(item)
      .flat()
      .filter((part) => typeof part !== 'string').length,
  ];
  const [ofA, ofB] = [rank(a), rank(b)];
  return ofA.map((value, at) => value - (ofB[at] ?? 0)).find((difference) => difference !== 0) ?? 0;
}

async function* ownFiles(tree: Tree, item: Item, wanted: Wanted): Search {
  for await (const spot of ownSpots(tree, item, wanted)) {
    const { owner } = addressOf(spot.place, spot.entity);
    if (spot.kind === 'file' && wanted.has(owner)) yield [owner, { path: pathOf(spot) }];
  }
}

async function* ownSpots(tree: Tree, item: Item, wanted: Wanted): AsyncGenerator<Spot> {
  let owners = passing(tree, item, item.where ?? {}, [...wanted.values()]);
  if (owners.length === 0) return;
  if (item.where === undefined) return yield* spotsOwnedBy(tree, item, oneOf(tree, owners));
  for await (const folder of foldersOf(tree, item, parentsOf(tree, item.where, owners))) {
    yield* await spotsIn(tree, item, folder, owners);
    owners = owners.filter(({ uid }) => wanted.has(uid));
    if (owners.length === 0) return;
  }
}

/** Where the files of an item show the entities as entries of a list, or embedded. */
async function* entriesIn(tree: Tree, item: Item, wanted: Wanted, load: Load): Search {
  let records = [...wanted.values()].filter(({ space }) => space === 'record');
  if (item.form === null || item.report !== undefined || records.length === 0) return;
  const embedders = await embeddersOf(tree, item.form.needs, records);
  const listed = item.query && ((item.query['filters'] ?? {}) as JsonMap);
  const subjects = passing(tree, item, listed ?? item.where ?? {}, listed ? [...records, ...embedders] : embedders);
  if (subjects.length === 0) return;

  const seen = new Set<string>();
  for await (const spot of spotsOwnedBy(
    tree,
    item,
    listed ? parentsOf(tree, listed, subjects) : oneOf(tree, subjects),
  )) {
    const path = pathOf(spot);
    if (spot.kind !== 'file' || seen.has(path) || (listed && !(await mayList(tree, spot, subjects)))) continue;
    seen.add(path);
    const data = await load(spot);
    if (data === null || data.failure !== null) continue;
    for (const { uid } of records)
      for (const line of data.form.linesOf(data.subjects, data.saved, uid)) yield [uid, { path, line }];
    records = records.filter(({ uid }) => wanted.has(uid));
    if (records.length === 0) return;
  }
}

async function mayList(tree: Tree, { place, entity }: Spot, entries: readonly Entity[]): Promise<boolean> {
  const own = entity && (await withReached(tree.snapshot, entity, place.item.reaches));
  const filter = listFilter(tree, place.item, own ?? place.ancestors[0], place.ancestors);
  return entries.some((entry) => mayMatch(filter, entry));
}

/** The entities from which a form's nested relations lead to one of these. */
async function embeddersOf(
  tree: Tree,
  needs: Needs,
  entities: readonly Entity[],
  known = new Map<Needs, Entity[]>(),
): Promise<Entity[]> {
  if (known.has(needs)) return known.get(needs)!;
  const found = new Map<string, Entity>();
  for (const { field, nested } of needs.links.values()) {
    if (nested === undefined) continue;
    const targets = [...entities, ...(await embeddersOf(tree, nested, entities, known))];
    for (const holder of await holdersOf(tree, field, targets)) found.set(holder.uid, holder);
  }
  return known.set(needs, [...found.values()]).get(needs)!;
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

/** Those of the entities that may pass one of the item's filters, below some ancestor. */
function passing(tree: Tree, item: Item, written: JsonMap, entities: readonly Entity[]): Entity[] {
  const ofSpace = entities.filter(({ space }) => space === item.space);
  if (ofSpace.length === 0) return [];
  const filter = unboundTerms(tree, item, written);
  return ofSpace.filter((entity) => mayMatch(filter, entity));
}

function oneOf(tree: Tree, entities: readonly Entity[]): Filter {
  return { op: 'in', field: fieldOf(tree.config.schemas.record, 'uid'), values: entities.map(({ uid }) => uid) };
}

function pathOf({ folder, name }: Spot): string {
  return folder.path + name;
}
