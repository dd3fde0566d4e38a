import { createHash } from 'node:crypto';
import { constants } from 'node:fs';
import {
  type FetchedPage,
  fetchPage,
  namePage,
  sharedNames,
  skipsBehindGroups,
} from '../../navigation/paths/listing.ts';
import { memberPlaces } from '../../navigation/paths/members.ts';
import { SeenNames } from '../../navigation/paths/seen-names.ts';
import { attachmentsOf } from '../attachments/names.ts';
import type { Listed, Soon } from '../filesystem.ts';
import { type Folder, pathIn, pathOf } from '../node.ts';
import { type MemberName, memberNameOf } from './listings.ts';
import { type NodeCache, treeFor } from './node-cache.ts';
import type { Cursor, OpenFolder } from './pages.ts';
import { noteListed, noteListedAgain, PAGE_SIZE } from './ahead/read-ahead.ts';
import { confirm } from './resolve.ts';
import { isVirtual, linksIn } from './virtual-folders.ts';

/**
 * A cookie says where a name stands whatever else comes and goes: first `.` and `..`, then the names that are no one
 * entity's by their hash, then the entities' by id.
 */
const FIRST_HASHED = 3;
const FIRST_MEMBER = 2 ** 50;
const NAMES_AN_ENTITY = 2 ** 16;
const LISTING_PAGE = 4 * PAGE_SIZE;
const MOST_A_REPLY = 400;
/** Whether a linked name is a symlink or the location itself shows only when it is looked up. */
const UNTOLD_TYPE = 0;
const { S_IFDIR, S_IFLNK, S_IFREG } = constants;

export function listFolder(
  cache: NodeCache,
  folder: Folder,
  open: OpenFolder,
  cookie: number,
): Soon<readonly Listed[]> {
  const { cursor } = open;
  const isUsable = cursor?.epoch === folder.state.epoch && cookie > 0 && cookie >= cursor.from && cookie < cursor.to;
  const names = isUsable ? namesAfter(cache, folder, cursor, cookie) : [];
  return names.length > 0 || (isUsable && cursor.to === Infinity) ? names : fetchNames(cache, folder, open, cookie);
}

export async function isEmpty(cache: NodeCache, folder: Folder): Promise<boolean> {
  return (await fetchNames(cache, folder, { cursor: null }, FIRST_HASHED - 1)).length === 0;
}

async function fetchNames(
  cache: NodeCache,
  folder: Folder,
  open: OpenFolder,
  cookie: number,
): Promise<readonly Listed[]> {
  if (!(await confirm(cache, folder))) return [];
  let cursor = cookie > 0 && open.cursor?.epoch === folder.state.epoch ? open.cursor : null;
  for (let from = cursor !== null && cookie >= cursor.from ? Math.max(cookie, cursor.to) : cookie; ; from = cursor.to) {
    cursor = from < FIRST_MEMBER ? await hashedNames(cache, folder) : await memberNames(cache, folder, from, cursor);
    if (cursor.to === FIRST_MEMBER) cursor = withKnownMembers(cache, folder, cursor);
    open.cursor = cursor;
    const names = namesAfter(cache, folder, cursor, cookie);
    if (names.length > 0 || cursor.to === Infinity) return names;
  }
}

function namesAfter(cache: NodeCache, folder: Folder, { names }: Cursor, cookie: number): Listed[] {
  let [low, high] = [0, names.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((names[middle]?.cookie ?? 0) <= cookie) low = middle + 1;
    else high = middle;
  }
  if (cache.names.removalCount === 0) return names.slice(low, low + MOST_A_REPLY);
  return names
    .slice(low)
    .filter(({ name }) => !cache.names.isRemoved(pathIn(folder, name)))
    .slice(0, MOST_A_REPLY);
}

async function hashedNames(cache: NodeCache, folder: Folder): Promise<Cursor> {
  const { epoch, found, past } = folder.state;
  const tree = treeFor(cache, folder.state);
  const modes = new Map<string, { mode: number; ino: number }>();
  const add = (name: string, mode: number, ino = cache.inodes.ofName(folder, name)): void =>
    void modes.set(name, { mode, ino });

  if (isVirtual(folder)) for (const name of (await linksIn(cache, folder)).keys()) add(name, S_IFLNK);
  const [shared, skipped, attachments] = await Promise.all([
    sharedNames(tree, found.places),
    skipsBehindGroups(tree, found.places),
    attachmentsOf(cache, folder),
  ]);
  for (const [name, { kind }] of attachments)
    add(name, kind === 'folder' ? S_IFDIR : kind === 'link' ? S_IFLNK : S_IFREG);
  for (const [name, kind] of shared) add(name, kind === 'folder' ? S_IFDIR : S_IFREG);
  if (past === null) {
    cache.notices.skipped(skipped);
    const onDisk = cache.loose.stat(pathOf(folder));
    folder.state.looseChanged = onDisk?.ctimeMs ?? 0;
    for (const { name, stats } of onDisk ? cache.loose.list(pathOf(folder)) : []) {
      if (stats.isDirectory()) add(name, S_IFDIR, folder.state.children.get(name)?.ino);
      else add(name, stats.mode & constants.S_IFMT, cache.inodes.ofLoose(stats.ino));
    }
    for (const node of folder.state.children.values()) if (node.state.kind === 'new') add(node.name, S_IFREG, node.ino);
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

async function memberNames(cache: NodeCache, folder: Folder, from: number, last: Cursor | null): Promise<Cursor> {
  const { epoch, found, past } = folder.state;
  const tree = treeFor(cache, folder.state);
  const fetch = (after: number): Promise<FetchedPage> =>
    fetchPage(tree, found.places, { after, size: LISTING_PAGE, whole: false });
  const isCurrent = last?.epoch === epoch;
  const shared = isCurrent ? last.shared : (await hashedNames(cache, folder)).shared;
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
  if (after === 0 && page.next === null) cache.nodes.listings.keep(folder, epoch, page.members);
  if (past === null) cache.notices.skipped(page.skipped);
  const names = listedOf(cache, folder, page.members.map(memberNameOf), shared);
  const to = page.next === null ? Infinity : FIRST_MEMBER + page.next * NAMES_AN_ENTITY;
  return { epoch, from, to, names, shared, coming, seen };
}

/** A folder whose members are known is listed in one reply. */
function withKnownMembers(cache: NodeCache, folder: Folder, hashed: Cursor): Cursor {
  const members = hashed.epoch === folder.state.epoch ? cache.nodes.listings.of(folder) : undefined;
  if (members === undefined) return hashed;
  noteListedAgain(folder);
  return { ...hashed, to: Infinity, names: hashed.names.concat(listedOf(cache, folder, members, hashed.shared)) };
}

function listedOf(
  cache: NodeCache,
  folder: Folder,
  members: readonly MemberName[],
  shared: ReadonlySet<string>,
): Listed[] {
  const names: Listed[] = [];
  let [lastId, nth] = [0, 0];
  for (const { name, kind, place, id } of members) {
    nth = id === lastId ? Math.min(nth + 1, NAMES_AN_ENTITY - 2) : 0;
    lastId = id;
    if (shared.has(name)) continue;
    const cookie = FIRST_MEMBER + (id - 1) * NAMES_AN_ENTITY + 1 + nth;
    const ino = cache.inodes.ofMember(folder, place, kind, id, name);
    names.push({ name, cookie, ino, mode: kind === 'folder' ? S_IFDIR : place.item.isLink ? UNTOLD_TYPE : S_IFREG });
  }
  return names;
}
