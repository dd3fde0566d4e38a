import { givesFolders, memberPlaces } from '../../../navigation/paths/members.ts';
import { inTime } from '../../in-time.ts';
import { type Folder, isFolder } from '../../node.ts';
import { fetchFolders, fetchSubfolders } from './fetch-folders.ts';
import type { NodeCache } from '../node-cache.ts';
import type { ReadPage } from '../pages.ts';
import { isVirtual } from '../virtual-folders.ts';

/** A process that has opened so many folders, each inside one that it had opened, is walking the tree. */
const DESCENTS_TO_LIST = 3;
/** It is reading once it has also looked up so many files, and one for every other folder. */
const FILES_TO_RENDER = 8;
/** In names. A name that is only listed costs a tenth of a file. */
const BATCH = { listing: 2000, reading: 500 };
/** All that is rendered ahead must fit in the cache of bytes. */
const BYTES_A_BATCH = 4 * 1024 * 1024;
const MOST_FOLDERS_A_BATCH = 200;
const MOST_PAGES_PLANNED = 40;
const BATCHES_AHEAD = 4;
/** Leaves connections for the calls that someone waits for. */
const BATCHES_AT_ONCE = 2;
/** What is fetched ahead grows with what the process has gone through, by this factor. */
const AHEAD_OF_EACH_FOLDER = 8;
/** A call that needs no database must not wait out an outage. */
const LONGEST_WAIT_MS = 3000;

/** A folder to fetch, or the subfolders on one page of a large folder. */
interface Stop {
  readonly folder: Folder;
  readonly page?: ReadPage;
}

interface Taken {
  /** What it counts for in `ahead`. */
  size: number;
  coming: Promise<void> | null;
  /** It could not be fetched with others. */
  isApart: boolean;
}

/** One process's way through the folders. Once it is walking, those that it will come to are fetched many at a time. */
export class Walk {
  usedAt = Date.now();
  readonly #cache: NodeCache;
  readonly #opened = new WeakSet<Folder>();
  readonly #counts = { opened: 0, descents: 0, files: 0, bytes: 0, fetched: 0, names: 0 };
  #isReading = false;
  #taken = new WeakMap<Folder, Taken>();
  #takenPages = new WeakSet<ReadPage>();
  /** Where the process was last found. Some go through a folder from its end, so the nearest ids come first. */
  #lastMissed: Folder | null = null;
  /** The next is last, so that the order is depth first, as most programs go. */
  #stops: Stop[] = [];
  /** The names in the folders that are fetched or under way, and not opened yet. */
  #ahead = 0;
  #underWay = 0;

  constructor(cache: NodeCache) {
    this.#cache = cache;
  }

  noteOpened(folder: Folder): void {
    if (this.#opened.has(folder)) return;
    this.#opened.add(folder);
    this.#counts.opened++;
    if (folder.parent !== null && this.#opened.has(folder.parent)) this.#counts.descents++;
    const taken = this.#taken.get(folder);
    if (taken !== undefined) this.#resize(taken, 0);
  }

  noteFileLookedUp(folder: Folder, size: number): void {
    if (this.#isReading || !this.#opened.has(folder)) return;
    this.#noteFiles([size]);
    if (this.#counts.files < Math.max(FILES_TO_RENDER, this.#counts.opened / 2)) return;
    this.#isReading = true;
    this.#taken = new WeakMap();
    this.#takenPages = new WeakSet();
    this.#stops = [];
    this.#ahead = 0;
  }

  /** The process asks what is in a folder. Gives what to wait for, which never fails. */
  reach(folder: Folder): Promise<void> | null {
    if (this.#counts.descents < DESCENTS_TO_LIST || !this.#opened.has(folder)) return null;
    if (!this.#taken.has(folder) && canBeFetched(folder)) {
      this.#turnTo(folder);
      this.#startBatch();
      if (this.#stops.at(-1)?.page !== undefined) this.#startBatch();
    }
    this.#keepAhead();
    return this.#taken.get(folder)?.coming ?? null;
  }

  /** The guess was wrong, or there was none: this folder comes next, then its nearest siblings, then the rest above. */
  #turnTo(folder: Folder): void {
    this.#lastMissed = folder;
    const above: Folder[] = [];
    for (let one = folder.parent; one !== null && this.#opened.has(one); one = one.parent) above.unshift(one);
    for (const one of above) if (!this.#taken.has(one)) this.#stops.push({ folder: one });
    const parent = above.at(-1);
    if (parent !== undefined) {
      if (this.#taken.get(parent)?.isApart) this.#addPages(parent);
      this.#addSubfolders(parent, () => true, MOST_FOLDERS_A_BATCH);
    }
    this.#stops.push({ folder });
  }

  #keepAhead(): void {
    while (this.#stops.length > 0 && this.#underWay < BATCHES_AT_ONCE) {
      if (this.#ahead > (BATCHES_AHEAD - 1) * this.#batchFolders() * this.#usualSize()) return;
      this.#startBatch();
    }
  }

  #noteFiles(sizes: readonly number[]): void {
    this.#counts.files += sizes.length;
    for (const size of sizes) this.#counts.bytes += size;
  }

  #usualSize(): number {
    return 1 + (this.#counts.names + 10) / (this.#counts.fetched + 1);
  }

  #batchFolders(): number {
    const { files, bytes, opened } = this.#counts;
    const names = this.#isReading ? Math.min(BATCH.reading, (BYTES_A_BATCH * files) / (bytes + 1)) : BATCH.listing;
    return Math.ceil(Math.min(names / this.#usualSize(), MOST_FOLDERS_A_BATCH, AHEAD_OF_EACH_FOLDER * opened));
  }

  #startBatch(): void {
    const batch = new Map<Folder, Taken>();
    for (const most = this.#batchFolders(); batch.size < most && this.#stops.length > 0;) {
      const { folder, page } = this.#stops.at(-1)!;
      const [first] = batch.keys();
      if (first !== undefined && (page !== undefined || folder.state.past !== first.state.past)) break;
      this.#stops.pop();
      if (!canBeFetched(folder)) continue;
      if (page !== undefined && this.#takenPages.has(page)) continue;
      if (page !== undefined) return void this.#run(this.#fetchPage(folder, page));
      if (this.#taken.has(folder)) continue;
      const taken: Taken = { size: 0, coming: null, isApart: false };
      if (!this.#opened.has(folder)) this.#resize(taken, this.#usualSize());
      this.#taken.set(folder, taken);
      batch.set(folder, taken);
    }
    if (batch.size === 0) return;
    const fetching = fetchFolders(this.#cache, [...batch.keys()], this.#isReading, (sizes) =>
      this.#listed(batch, sizes),
    ).then((sizes) => this.#noteFiles(sizes));
    const coming = inTime(this.#run(fetching), LONGEST_WAIT_MS).then(() =>
      batch.forEach((taken) => (taken.coming = null)),
    );
    for (const taken of batch.values()) taken.coming = coming;
  }

  #listed(batch: ReadonlyMap<Folder, Taken>, sizes: ReadonlyMap<Folder, number | null>): void {
    for (const [folder, taken] of [...batch].reverse()) {
      if (this.#taken.get(folder) !== taken) continue;
      const size = sizes.get(folder) ?? null;
      if (!this.#opened.has(folder)) this.#resize(taken, 1 + (size ?? 0));
      if (size === null) {
        taken.isApart = true;
        this.#addPages(folder);
      } else {
        this.#counts.fetched++;
        this.#counts.names += size;
        this.#addSubfolders(folder, () => true);
      }
    }
  }

  async #fetchPage(folder: Folder, page: ReadPage): Promise<void> {
    this.#takenPages.add(page);
    await fetchSubfolders(this.#cache, folder, page);
    this.#addSubfolders(folder, (id) => id > page.after && id <= page.upTo);
  }

  /** They are known once the folder has been listed. */
  #addPages(folder: Folder): void {
    if (!memberPlaces(folder.state.found.places).some(givesFolders)) return;
    const pages = folder.state.readAhead?.pages.filter((page) => !this.#takenPages.has(page)) ?? [];
    const nearest = this.#byNearness(folder, pages, ({ after, upTo }) => (after + upTo) / 2);
    for (const page of nearest.slice(0, MOST_PAGES_PLANNED).reverse()) this.#stops.push({ folder, page });
  }

  #addSubfolders(parent: Folder, isWanted: (id: number) => boolean, most = Infinity): void {
    const wanted: Folder[] = [];
    for (const child of parent.state.children.values())
      if (isFolder(child) && isWanted(idOf(child)) && !this.#opened.has(child) && !this.#taken.has(child))
        wanted.push(child);
    for (const folder of this.#byNearness(parent, wanted, idOf).slice(0, most).reverse()) this.#stops.push({ folder });
  }

  #byNearness<T>(parent: Folder, all: readonly T[], idOfOne: (one: T) => number): T[] {
    const near = this.#lastMissed?.parent === parent ? idOf(this.#lastMissed) : 0;
    return all.toSorted((a, b) => Math.abs(idOfOne(a) - near) - Math.abs(idOfOne(b) - near));
  }

  async #run(fetching: Promise<void>): Promise<void> {
    this.#underWay++;
    try {
      await fetching;
    } catch (error) {
      this.#cache.log.debug({ err: error }, 'cannot read ahead');
      this.#stops = [];
    }
    this.#underWay--;
    this.usedAt = Date.now();
    setImmediate(() => this.#keepAhead());
  }

  #resize(taken: Taken, size: number): void {
    this.#ahead += size - taken.size;
    taken.size = size;
  }
}

function canBeFetched(folder: Folder): boolean {
  return folder.binding === 'certain' && folder.state.found.places.length > 0 && !isVirtual(folder);
}

function idOf(folder: Folder): number {
  return folder.state.found.member?.entity.id ?? 0;
}
