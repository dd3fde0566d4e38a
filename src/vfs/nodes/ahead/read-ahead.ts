import { fetchPage, namePage } from '../../../navigation/paths/listing.ts';
import type { Member } from '../../../navigation/paths/members.ts';
import type { EntityFile, Folder } from '../../node.ts';
import { type NodeCache, treeFor } from '../node-cache.ts';
import type { ReadAhead, ReadPage } from '../pages.ts';
import { bindFiles, showAll } from '../show-members.ts';

export const PAGE_SIZE = 250;
/** Someone who lists a folder and then reads a file or two is not going through it. */
const MISSES_TO_START = 3;
const LONGEST_REACH = 4;
const FORGOTTEN_AFTER_MS = 60_000;

/** Notes where the pages start, as a listing passes them. */
export function noteListed(folder: Folder, epoch: number, after: number, members: readonly Member[]): void {
  if (after === 0) folder.state.readAhead = { pages: [], underWay: new Set(), reach: 1, usedAt: 0 };
  const ahead = folder.state.readAhead;
  if (ahead === null || after < (ahead.pages.at(-1)?.after ?? 0)) return;
  ahead.usedAt = Date.now();
  const ids = [...new Set(members.map(({ entity }) => entity.id))];
  const plainAt = members.some(({ suffixed }) => suffixed) ? null : epoch;
  for (let at = 0; at < ids.length; at += PAGE_SIZE) {
    const upTo = ids[Math.min(at + PAGE_SIZE, ids.length) - 1]!;
    ahead.pages.push({ after: ids[at - 1] ?? after, upTo, plainAt, misses: 0, version: 0, state: 'unread' });
  }
}

export function noteListedAgain({ state }: Folder): void {
  if (state.readAhead !== null) state.readAhead.usedAt = Date.now();
}

/** A file had to be fetched on its own. */
export function noteMiss(cache: NodeCache, file: EntityFile): void {
  const folder = file.parent;
  const ahead = folder?.state.readAhead;
  if (!folder || !ahead || file.state.entityId === 0 || Date.now() - ahead.usedAt > FORGOTTEN_AFTER_MS) return;
  const at = pageOf(ahead, file.state.entityId);
  const page = ahead.pages[at];
  if (page === undefined) return;
  const { version } = treeFor(cache, folder.state);
  if (page.version !== version) Object.assign(page, { version, misses: 0, state: 'unread' });
  if (++page.misses >= MISSES_TO_START || ahead.reach > 1) fetchPages(cache, folder, ahead, at, 0);
}

/** The kernel was told of a file for the first time. */
export function noteUse(cache: NodeCache, file: EntityFile): void {
  const folder = file.parent;
  const ahead = folder?.state.readAhead;
  if (!folder || !ahead) return;
  const at = pageOf(ahead, file.state.entityId);
  const page = ahead.pages[at];
  if (page?.state !== 'fetched') return;
  page.state = 'reached';
  ahead.usedAt = Date.now();
  ahead.reach = Math.min(ahead.reach + 1, LONGEST_REACH);
  fetchPages(cache, folder, ahead, at + 1, ahead.reach - 1);
}

/** A name that is not known yet is most likely on a page that is being fetched. */
export async function pagesUnderWay(folder: Folder, name: string): Promise<void> {
  if (!/\.(?:md|yaml|markdown)$/.test(name)) return;
  for (const page of Array.from(folder.state.readAhead?.underWay ?? [])) {
    if (folder.state.children.get(name)?.binding === 'certain') return;
    await page;
  }
}

function pageOf({ pages }: ReadAhead, id: number): number {
  let [low, high] = [0, pages.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if ((pages[middle]?.after ?? 0) < id) low = middle;
    else high = middle;
  }
  return low;
}

function fetchPages(cache: NodeCache, folder: Folder, ahead: ReadAhead, first: number, further: number): void {
  for (const page of ahead.pages.slice(first, first + further + 1)) {
    if (page.state !== 'unread') continue;
    page.state = 'fetched';
    page.version = treeFor(cache, folder.state).version;
    const fetching = renderPage(cache, folder, page)
      .catch((error: unknown) => cache.log.debug({ err: error }, 'cannot read ahead'))
      .finally(() => ahead.underWay.delete(fetching));
    ahead.underWay.add(fetching);
  }
}

async function renderPage(cache: NodeCache, folder: Folder, { after, upTo, plainAt }: ReadPage): Promise<void> {
  const tree = treeFor(cache, folder.state);
  const { epoch, found } = folder.state;
  const fetched = await fetchPage(tree, found.places, { after, upTo, size: PAGE_SIZE, whole: true });
  const { members } = await namePage(tree, found.places, fetched, () => plainAt !== epoch);
  if (folder.state.epoch !== epoch || folder.binding !== 'certain') return;
  await showAll(cache, tree, bindFiles(cache, folder, members));
}
