import type { Change } from '../model/change.ts';
import { allOf, typesAllowed } from '../model/filter/filter.ts';
import { mayAlter, dependenciesOfFilter } from '../navigation/files/dependencies.ts';
import { groupNamesOf } from '../navigation/paths/groups.ts';
import { claimsWith } from '../navigation/paths/members.ts';
import { roleOf } from '../navigation/paths/place.ts';
import type { Place } from '../navigation/paths/place.ts';
import { leaveRendering } from './contents.ts';
import { altersList } from '../repository/feed.ts';
import type { Step } from '../repository/feed.ts';
import { showsKeys } from './folder-index.ts';
import type { Mount } from './mount.ts';
import { hasName, isEntityFile, isFolder } from './nodes.ts';
import type { EntityFile, Folder, Node } from './nodes.ts';

const NO_KEYS: ReadonlyMap<string, string> = new Map();

/**
 * Drops what a step has outdated, here and in the kernel, without a query. Nothing is rendered or resolved: a file is
 * marked as no longer fresh, a name as doubtful, and the kernel is made to ask again.
 */
export function invalidate(mount: Mount, step: Step): void {
  const { nodes } = mount;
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
  for (const file of files) outdate(mount, file);

  const records = advance.changes?.filter(({ before, after }) => (before ?? after)?.space === 'record') ?? [];
  const concerned = nodes.dependents.folders.concerned(records, touched ?? new Set());
  for (const [folder, changes] of concerned) {
    const { places, member } = folder.state.found;
    if (member !== null && touched?.has(member.entity.uid)) doubt(mount, folder);
    for (const place of places) if (place.item.space === 'record') doubtNames(mount, folder, place, [...changes], step);
  }
  if (step.before.config !== step.after.config) for (const folder of nodes.folders) doubtShape(mount, folder);
  const swept = touched === null ? sweep(mount, step) : [];
  mount.echo.follow(step, files, concerned, swept);
}

/** What a new config has made of a folder shows when its places are found again. */
function doubtShape(mount: Mount, folder: Folder): void {
  doubt(mount, folder);
  touchFolder(mount, folder);
  if (folder.state.found.places.some(({ item }) => item.space === 'config')) doubtAll(mount, folder, true);
}

/** For a step too large to tell change by change. Gives the folders in which anything may have changed. */
function sweep(mount: Mount, { advance }: Step): Folder[] {
  // Among several transactions there may be one that changed only a saved text, and so names no type.
  const types = advance.head.version === advance.from + 1 && advance.types.length > 0 ? advance.types : null;
  const isSetBack = advance.head.version < advance.from;
  const swept: Folder[] = [];
  for (const folder of mount.nodes.folders) {
    const { found, children } = folder.state;
    if (found.member !== null && (types?.includes(found.member.entity.type) ?? true)) doubt(mount, folder);
    // A node only ever takes later versions.
    if (isSetBack) for (const child of children.values()) if (isEntityFile(child)) supersede(mount, child);
    if (!found.places.some((place) => place.item.space === 'record' && mayShow(place, types))) continue;
    doubtAll(mount, folder, true);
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
  const showsOthers = item.query !== undefined || (needs !== undefined && (needs.storedLinks || needs.links.size > 0));
  return showsOthers || showsKeys(place) || dependenciesOfFilter(where).length > 0;
}

function doubtNames(mount: Mount, folder: Folder, place: Place, changes: readonly Change[], step: Step): void {
  const role = roleOf(place);
  if (role === 'fixed' || place.where === null) return;
  const isRekeyed = ({ before, after }: Change): boolean => before !== null && before.key !== after?.key;
  if (
    dependenciesOfFilter(place.where).some((dependency) => step.touched?.has(dependency)) ||
    (showsKeys(place) && changes.some(isRekeyed))
  ) {
    return doubtAll(mount, folder, false);
  }

  const hasLimit = place.item.limit !== undefined;
  const filter = hasLimit ? place.where : allOf(place.where, place.narrowing);
  const inPath = [
    ...place.chosen.map(({ field }) => field),
    ...[place.step, ...place.later].flatMap(({ fields }) => fields),
  ];
  const further = ['key', ...inPath.map(({ key }) => key)];
  const altered = changes.filter((change) => mayAlter(filter, further, change));
  if (altered.length === 0) return;
  // Which names these give cannot be told from the entities alone.
  if (showsKeys(place) || hasLimit) return doubtAll(mount, folder, false);

  touchFolder(mount, folder);
  const { children, suffixed } = folder.state;
  for (const entity of altered.flatMap(({ before, after }) => [before, after]).filter((one) => one !== null)) {
    const names =
      role === 'group'
        ? groupNamesOf(place, entity, NO_KEYS)
        : claimsWith(place, entity, NO_KEYS).map(({ stem, extension }) => stem + extension);
    for (const child of names.map((name) => children.get(name))) {
      const isAlwaysThere = child !== undefined && isFolder(child) && child.state.found.standing === 'option';
      if (child !== undefined && !isAlwaysThere) doubt(mount, child);
    }
  }
  for (const child of suffixed) doubt(mount, child);
}

export function doubtAll(mount: Mount, folder: Folder, contentsToo: boolean): void {
  touchFolder(mount, folder);
  for (const child of folder.state.children.values()) {
    doubt(mount, child);
    if (contentsToo && isEntityFile(child)) outdate(mount, child);
  }
}

export function doubt(mount: Mount, node: Node): void {
  if (node.parent !== null) node.parent.state.epoch++;
  if (node.binding !== 'certain' || !(isFolder(node) || isEntityFile(node))) return;
  node.binding = 'doubtful';
  mount.kernel.dropInode(node);
  if (isFolder(node)) mount.doubtfulFolders.add(node);
  // Its attributes must go on being answered for its readers, so only a new lookup can find that the name is gone.
  else if (hasCachedReaders(mount, node)) mount.kernel.dropName(node);
}

/** The folder's listing has changed. The kernel also drops a cached listing when it sees a new mtime. */
export function touchFolder(mount: Mount, folder: Folder): void {
  folder.state.epoch++;
  folder.state.mtime = Math.max(folder.state.mtime + 1, Date.now());
  mount.kernel.dropInode(folder);
}

/** The file's bytes may have changed. */
export function outdate(mount: Mount, file: EntityFile): void {
  if (!hasName(file) || !file.state.isFresh) return;
  mount.nodes.dependents.remove(file);
  file.state.isFresh = false;
  if (hasCachedReaders(mount, file)) return supersede(mount, file);
  mount.kernel.dropInode(file);
}

/** The page cache belongs to the node, so its bytes must not change under those who read through it. */
export function hasCachedReaders(mount: Mount, node: Node): boolean {
  if (!mount.seesOpens) return node.lookups > 0;
  return node.handles.some((handle) => handle.kind === 'reader' && handle.isCached);
}

/** Leaves the node to its readers. The name gets a new one, as after an atomic replace. */
export function supersede(mount: Mount, file: EntityFile): void {
  leaveRendering(mount, file);
  mount.kernel.dropName(file, true);
  mount.nodes.detach(file, 'lost');
}
