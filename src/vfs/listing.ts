import { createHash } from 'node:crypto';
import { constants } from 'node:fs';
import { fetchPage, namePage, sharedNames, skipsBehindGroups } from '../navigation/paths/listing.ts';
import type { FetchedPage } from '../navigation/paths/listing.ts';
import { memberPlaces } from '../navigation/paths/members.ts';
import { SeenNames } from '../navigation/paths/seen-names.ts';
import type { Listed, Soon } from './filesystem.ts';
import { touchFolder } from './invalidation.ts';
import type { Mount } from './mount.ts';
import { pathIn, pathOf } from './nodes.ts';
import type { Folder } from './nodes.ts';
import { isPortal, searchResults } from './portals.ts';
import { noteListed, PAGE_SIZE } from './read-ahead.ts';
import { confirm, treeFor } from './resolve.ts';

/**
 * A cookie says where a name stands whatever else comes and goes: first `.` and `..`, then the names that are no one
 * entity's by their hash, then the entities' by id.
 */
const FIRST_HASHED = 3;
const FIRST_MEMBER = 2 ** 50;
const NAMES_AN_ENTITY = 2 ** 16;
const LISTING_PAGE = 4 * PAGE_SIZE;
const MOST_A_REPLY = 400;
const { S_IFDIR, S_IFLNK, S_IFREG } = constants;

/** What an open folder has fetched and not yet handed out. */
export interface Cursor {
  readonly epoch: number;
  /** `names` holds all that lie after `from`, up to and including `to`. */
  readonly from: number;
  readonly to: number;
  readonly names: readonly Listed[];
  readonly shared: ReadonlySet<string>;
  /** The page after this one, asked for while this one is handed out. */
  readonly coming: Promise<FetchedPage> | null;
  /** All names so far, where the listing has come from its start with no change to the folder. */
  readonly seen: SeenNames | null;
}

export interface OpenFolder {
  cursor: Cursor | null;
}

export function listFolder(mount: Mount, folder: Folder, open: OpenFolder, cookie: number): Soon<readonly Listed[]> {
  const { cursor } = open;
  const isUsable = cursor?.epoch === folder.state.epoch && cookie > 0 && cookie >= cursor.from && cookie < cursor.to;
  const names = isUsable ? namesAfter(mount, folder, cursor, cookie) : [];
  return names.length > 0 || (isUsable && cursor.to === Infinity) ? names : fetchNames(mount, folder, open, cookie);
}

export async function isEmpty(mount: Mount, folder: Folder): Promise<boolean> {
  return (await fetchNames(mount, folder, { cursor: null }, FIRST_HASHED - 1)).length === 0;
}

/** An import puts loose files on disk behind the mount's back. */
export function noticeLooseFiles(mount: Mount): void {
  for (const folder of mount.nodes.folders) {
    const changed = folder.lookups === 0 ? undefined : mount.loose.stat(pathOf(folder))?.ctimeMs;
    if (changed === undefined || changed === folder.state.looseChanged) continue;
    folder.state.looseChanged = changed;
    touchFolder(mount, folder);
  }
}

async function fetchNames(mount: Mount, folder: Folder, open: OpenFolder, cookie: number): Promise<readonly Listed[]> {
  if (!(await confirm(mount, folder))) return [];
  let cursor = cookie > 0 && open.cursor?.epoch === folder.state.epoch ? open.cursor : null;
  for (let from = cursor !== null && cookie >= cursor.from ? Math.max(cookie, cursor.to) : cookie; ; from = cursor.to) {
    cursor = from < FIRST_MEMBER ? await hashedNames(mount, folder) : await memberNames(mount, folder, from, cursor);
    open.cursor = cursor;
    const names = namesAfter(mount, folder, cursor, cookie);
    if (names.length > 0 || cursor.to === Infinity) return names;
  }
}

function namesAfter(mount: Mount, folder: Folder, { names }: Cursor, cookie: number): Listed[] {
  let [low, high] = [0, names.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((names[middle]?.cookie ?? 0) <= cookie) low = middle + 1;
    else high = middle;
  }
  if (mount.removals.isIdle) return names.slice(low, low + MOST_A_REPLY);
  return names
    .slice(low)
    .filter(({ name }) => !mount.removals.holds(pathIn(folder, name)))
    .slice(0, MOST_A_REPLY);
}

async function hashedNames(mount: Mount, folder: Folder): Promise<Cursor> {
  const { epoch, found, past } = folder.state;
  const tree = treeFor(mount, folder.state);
  const modes = new Map<string, { mode: number; ino: number }>();
  const add = (name: string, mode: number, ino = mount.inodes.ofName(folder, name)): void =>
    void modes.set(name, { mode, ino });

  if (isPortal(folder)) for (const name of (await searchResults(mount, folder)).keys()) add(name, S_IFLNK);
  const [shared, skipped] = await Promise.all([sharedNames(tree, found.places), skipsBehindGroups(tree, found.places)]);
  for (const [name, kind] of shared) add(name, kind === 'folder' ? S_IFDIR : S_IFREG);
  if (past === null) {
    mount.notices.skipped(skipped);
    folder.state.looseChanged = mount.loose.stat(pathOf(folder))?.ctimeMs ?? 0;
    for (const { name, stats } of mount.loose.list(pathOf(folder))) {
      if (stats.isDirectory()) add(name, S_IFDIR, folder.state.children.get(name)?.ino);
      else add(name, stats.mode & constants.S_IFMT, mount.inodes.ofLoose(stats.ino));
    }
    for (const node of mount.names.beingWritten) if (node.parent === folder) add(node.name, S_IFREG, node.ino);
  }
  const hashed = [...modes].map(([name, rest]) => ({ name, cookie: cookieOf(name), ...rest }));
  const names = [
    { name: '.', cookie: 1, ino: folder.ino, mode: S_IFDIR },
    { name: '..', cookie: 2, ino: (folder.parent ?? folder).ino, mode: S_IFDIR },
    ...hashed.sort((a, b) => a.cookie - b.cookie),
  ];
  const to = memberPlaces(found.places).length > 0 ? FIRST_MEMBER : Infinity;
  return { epoch, from: 0, to, names, shared: new Set(modes.keys()), coming: null, seen: null };
}

function cookieOf(name: string): number {
  return FIRST_HASHED + createHash('sha1').update(name).digest().readUIntBE(0, 6);
}

async function memberNames(mount: Mount, folder: Folder, from: number, last: Cursor | null): Promise<Cursor> {
  const { epoch, found, past } = folder.state;
  const tree = treeFor(mount, folder.state);
  const fetch = (after: number): Promise<FetchedPage> =>
    fetchPage(tree, found.places, { after, size: LISTING_PAGE, whole: false });
  const isCurrent = last?.epoch === epoch;
  const shared = isCurrent ? last.shared : (await hashedNames(mount, folder)).shared;
  const after = Math.floor((from - FIRST_MEMBER) / NAMES_AN_ENTITY);
  const before = isCurrent && last.to === from ? last : null;
  const fetched = await (before?.coming?.catch(() => fetch(after)) ?? fetch(after));
  const coming = fetched.next === null ? null : fetch(fetched.next);
  coming?.catch(() => undefined); // Whoever comes to wait for it asks again.
  if (coming !== null) await new Promise(setImmediate); // Lets that query leave, and others' requests in.
  const seen = after === 0 && coming !== null ? new SeenNames() : (before?.seen ?? null);
  const page = await namePage(tree, found.places, fetched, (name) => seen?.mayHave(name) ?? after > 0);
  for (const { name, stem, extension, suffixed } of page.members) seen?.add(suffixed ? stem + extension : name);
  noteListed(folder, epoch, after, page.members);
  if (past === null) mount.notices.skipped(page.skipped);

  const names: Listed[] = [];
  let [lastId, nth] = [0, 0];
  for (const { name, kind, place, entity } of page.members) {
    nth = entity.id === lastId ? Math.min(nth + 1, NAMES_AN_ENTITY - 2) : 0;
    lastId = entity.id;
    if (shared.has(name)) continue;
    const cookie = FIRST_MEMBER + (entity.id - 1) * NAMES_AN_ENTITY + 1 + nth;
    const ino = mount.inodes.ofMember(folder, place, kind, entity.id, name);
    names.push({ name, cookie, ino, mode: kind === 'folder' ? S_IFDIR : S_IFREG });
  }
  const to = page.next === null ? Infinity : FIRST_MEMBER + page.next * NAMES_AN_ENTITY;
  return { epoch, from, to, names, shared, coming, seen };
}
