import type { Change } from '../../../model/change.ts';
import { allOf, typesAllowed } from '../../../model/filter/filter.ts';
import { dependenciesOfFilter, mayAlter } from '../../../navigation/files/dependencies.ts';
import { altersReached } from '../../../navigation/items/reach.ts';
import { groupNamesOf } from '../../../navigation/paths/groups.ts';
import { claimsWith } from '../../../navigation/paths/members.ts';
import { type Place, roleOf } from '../../../navigation/paths/place.ts';
import { timeFor } from '../../../navigation/tree.ts';
import { altersList, isSamePeriod, type Step } from '../../../repository/feed.ts';
import { type EntityFile, type Folder, isEntityFile, isFolder, pathOf } from '../../node.ts';
import { dependenciesOfFolder, showsKeys } from './folder-index.ts';
import type { NodeCache } from '../node-cache.ts';
import { lose, markAllUnverified, markUnverified, outdate, supersede, touchFolder } from './staleness.ts';

export interface Invalidated {
  readonly files: ReadonlySet<EntityFile>;
  /** The folders in which the step's changes of records may show. */
  readonly concerned: ReadonlyMap<Folder, ReadonlySet<Change>>;
  /** For a very large step: the folders in which anything may have changed. */
  readonly swept: readonly Folder[];
}

const NO_KEYS: ReadonlyMap<string, string> = new Map();

/**
 * Drops what a step has outdated, here and in the kernel, without a query. Nothing is rendered or resolved: a file is
 * marked as no longer fresh, a name as unverified, and the kernel is made to ask again.
 */
export function invalidate(cache: NodeCache, step: Step): Invalidated {
  const { nodes } = cache;
  const { advance, touched } = step;

  const files = new Set<EntityFile>();
  for (const dependency of touched ?? []) for (const file of nodes.dependents.of(dependency)) files.add(file);
  for (const file of nodes.dependents.unowned) {
    const listed = file.state.rendering?.listed;
    if (listed && altersList(advance, listed)) files.add(file);
  }
  for (const { form, owner } of advance.texts) {
    for (const file of owner === '' ? nodes.dependents.unowned : nodes.dependents.of(owner)) {
      const { address } = file.state;
      if (address.owner === owner && address.place.item.form?.fingerprint === form) files.add(file);
    }
  }
  const isOver = ({ item }: Place): boolean => timeFor(step.before, item) !== timeFor(step.after, item);
  const isNewPeriod = !isSamePeriod(step.before, step.after);
  if (isNewPeriod) for (const file of nodes.dependents.unowned) if (isOver(file.state.address.place)) files.add(file);
  for (const file of files) outdate(cache, file);

  const records = advance.changes?.filter(({ before, after }) => (before ?? after)?.space === 'record') ?? [];
  const concerned = nodes.dependents.folders.concerned(records, touched ?? new Set());
  for (const [folder, changes] of concerned) {
    const { places, member } = folder.state.found;
    const owners = member === null ? [] : dependenciesOfFolder(member.entity, step.after.catalog);
    if (owners.some((uid) => touched?.has(uid))) markUnverified(cache, folder);
    for (const place of places) if (place.item.space === 'record') markNames(cache, folder, place, [...changes], step);
  }
  if (step.before.config !== step.after.config) for (const folder of nodes.folders) markShape(cache, folder);
  // The filters of a folder's places are bound to the day when it is looked up.
  for (const folder of isNewPeriod ? nodes.folders : []) {
    if (!folder.state.found.places.some(isOver)) continue;
    markShape(cache, folder);
    if (!concerned.has(folder)) concerned.set(folder, new Set());
  }
  return { files, concerned, swept: touched === null ? sweep(cache, step) : [] };
}

/** What a new config has made of a folder shows when its places are found again. */
function markShape(cache: NodeCache, folder: Folder): void {
  markUnverified(cache, folder);
  touchFolder(cache, folder);
  if (folder.state.found.places.some(({ item }) => item.space === 'config')) markAllUnverified(cache, folder, true);
}

/** For a step too large to tell change by change. Gives the folders in which anything may have changed. */
function sweep(cache: NodeCache, { advance, after }: Step): Folder[] {
  // Among several transactions there may be one that changed only a saved text, and so names no type.
  const types = advance.head.version === advance.from + 1 && advance.types.length > 0 ? advance.types : null;
  const swept: Folder[] = [];
  for (const folder of cache.nodes.folders) {
    const { found, children } = folder.state;
    const isOwnerSwept = after.catalog.reaches.length > 0 || (types?.includes(found.member?.entity.type ?? '') ?? true);
    if (found.member !== null && isOwnerSwept) markUnverified(cache, folder);
    // A node only ever takes later versions.
    if (advance.isRewound) for (const child of children.values()) if (isEntityFile(child)) supersede(cache, child);
    if (!found.places.some((place) => place.item.space === 'record' && mayShow(place, types))) continue;
    markAllUnverified(cache, folder, true);
    swept.push(folder);
  }
  return swept;
}

function mayShow(place: Place, types: readonly string[] | null): boolean {
  const { item, where, later } = place;
  if (roleOf(place) === 'fixed' && (later.length > 0 || item.form === null)) return false;
  const own = where === null ? null : typesAllowed(where);
  if (types === null || where === null || own === null || own.some((type) => types.includes(type))) return true;
  const needs = item.form?.needs;
  const showsOthers =
    item.query !== undefined ||
    (needs !== undefined && (needs.storedLinks || needs.links.size > 0 || needs.totals !== undefined));
  return showsOthers || showsKeys(place) || dependenciesOfFilter(where).length > 0;
}

function markNames(cache: NodeCache, folder: Folder, place: Place, changes: readonly Change[], step: Step): void {
  const role = roleOf(place);
  if (role === 'fixed' || place.where === null) return;
  const isRekeyed = ({ before, after }: Change): boolean => before !== null && before.key !== after?.key;
  if (
    dependenciesOfFilter(place.where).some((dependency) => step.touched?.has(dependency)) ||
    (showsKeys(place) && changes.some((change) => isRekeyed(change) || altersReached(place.step.fields, change)))
  ) {
    return markAllUnverified(cache, folder, false);
  }

  const altered = alteringNames(place, changes);
  if (altered.length === 0) return;
  // Which names these give cannot be told from the entities alone.
  if (showsKeys(place) || place.item.limit !== undefined) return markAllUnverified(cache, folder, false);

  touchFolder(cache, folder);
  const { children, suffixed } = folder.state;
  for (const entity of altered.flatMap(({ before, after }) => [before, after]).filter((one) => one !== null)) {
    const names =
      role === 'group'
        ? groupNamesOf(place, entity, NO_KEYS)
        : claimsWith(place, entity, NO_KEYS).map(({ stem, extension }) => stem + extension);
    for (const child of names.map((name) => children.get(name))) {
      const isAlwaysThere = child !== undefined && isFolder(child) && child.state.found.standing === 'option';
      if (child !== undefined && !isAlwaysThere) markUnverified(cache, child);
    }
  }
  for (const child of suffixed) markUnverified(cache, child);
}

/** The changes that may give their own entity a name at a place, take one from it, or make it another. */
export function alteringNames(place: Place, changes: readonly Change[]): Change[] {
  if (place.where === null) return [];
  const filter = place.item.limit === undefined ? allOf(place.where, place.narrowing) : place.where;
  const inPath = [
    ...place.chosen.map(({ field }) => field),
    ...[place.step, ...place.later].flatMap(({ fields }) => fields),
  ];
  const further = ['key', ...inPath.map(({ key }) => key)];
  return changes.filter((change) => mayAlter(filter, further, change));
}

/** An import puts loose files on disk behind the mount's back, and sets others aside to give their names to entities. */
export function noticeLooseChanges(cache: NodeCache): void {
  for (const folder of cache.nodes.folders) {
    const { state } = folder;
    const changed = folder.lookups === 0 ? undefined : cache.loose.stat(pathOf(folder))?.ctimeMs;
    if (changed !== undefined && changed !== state.looseChanged) {
      state.looseChanged = changed;
      touchFolder(cache, folder);
    }
    if (!state.looseChanged) continue; // It has never held one.
    for (const node of state.children.values())
      if (node.state.kind === 'loose' && cache.loose.stat(pathOf(node))?.isDirectory() !== false) lose(cache, node);
  }
}
