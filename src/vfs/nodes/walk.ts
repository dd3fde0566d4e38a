import { inTime } from '../in-time.ts';
import { type Folder, isFolder } from '../node.ts';
import { fetchFolders, fetchSubfolders } from './fetch-folders.ts';
import type { NodeCache } from './node-cache.ts';
import { isVirtual } from './virtual-folders.ts';

/** A process that has opened so many folders, each inside one that it had opened, is walking the tree. */
const DESCENTS_TO_LIST = 3;
/** It is reading once it has also looked up so many files, and one for every other folder. */
const FILES_TO_RENDER = 8;
/** In names. A name that is only listed costs a tenth of a file. */
const BATCH = { listing: 2000, reading: 500 };
/** All that is rendered ahead must fit in the cache of bytes. */
const BYTES_A_BATCH = 4 * 1024 * 1024;
const MOST_FOLDERS_A_BATCH = 200;
const BATCHES_AHEAD = 4;
/** Leaves connections for the calls that someone waits for. */
const BATCHES_AT_ONCE = 2;
/** What is fetched ahead grows with what the process has gone through, by this factor. */
const AHEAD_OF_EACH_FOLDER = 8;
/** A call that needs no database must not wait out an outage. */
const LONGEST_WAIT_MS = 3000;

/** A folder to fetch, or with `after` the next page of a large folder's subfolders. */
interface Stop {
  readonly folder: Folder;
  readonly after?: number;
}

interface Taken {
  /** What it counts for in `ahead`. */
  size: number;
  coming: Promise<void> | null;
}

/** One process's way through the folders. Once it is walking, those that it will come to are fetched many at a time. */
export class Walk {
  usedAt = Date.now();
  readonly #cache: NodeCache;
  readonly #opened = new WeakSet<Folder>();
  readonly #counts = { opened: 0, descents: 0, files: 0, bytes: 0, fetched: 0, names: 0 };
  #isReading = false;
  #taken = new WeakMap<Folder, Taken>();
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
    this.#stops = [];
    this.#ahead = 0;
  }

  /** The process asks what is in a folder. Gives what to wait for, which never fails. */
  reach(folder: Folder): Promise<void> | null {
    if (this.#counts.descents < DESCENTS_TO_LIST || !this.#opened.has(folder)) return null;
    if (!this.#taken.has(folder) && canBeFetched(folder)) {
      this.#turnTo(folder);
      this.#startBatch();
    }
    this.#keepAhead();
    return this.#taken.get(folder)?.coming ?? null;
  }

  /** The guess was wrong, or there was none: this folder comes next, then its nearest siblings, then the rest above. */
  #turnTo(folder: Folder): void {
    const above: Folder[] = [];
    for (let one = folder.parent; one !== null && this.#opened.has(one); one = one.parent) above.unshift(one);
    const siblings = above.length === 0 ? [] : subfoldersOf(above.at(-1)!);
    const place = siblings.indexOf(folder);
    const nearestLast = siblings
      .map((sibling, at) => ({ sibling, distance: Math.abs(at - place) }))
      .filter(({ sibling, distance }) => distance < MOST_FOLDERS_A_BATCH && !this.#opened.has(sibling))
      .sort((a, b) => b.distance - a.distance)
      .map(({ sibling }) => sibling);
    for (const next of [...above, ...nearestLast, folder])
      if (!this.#taken.has(next)) this.#stops.push({ folder: next });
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
      const { folder, after } = this.#stops.at(-1)!;
      const [first] = batch.keys();
      if (first !== undefined && (after !== undefined || folder.state.past !== first.state.past)) break;
      this.#stops.pop();
      if (!canBeFetched(folder)) continue;
      if (after !== undefined) return void this.#run(this.#fetchSubfolders(folder, after));
      if (this.#taken.has(folder)) continue;
      const taken: Taken = { size: 0, coming: null };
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
        this.#stops.push({ folder, after: 0 });
      } else {
        this.#counts.fetched++;
        this.#counts.names += size;
        this.#addStops(subfoldersOf(folder));
      }
    }
  }

  async #fetchSubfolders(folder: Folder, after: number): Promise<void> {
    const next = await fetchSubfolders(this.#cache, folder, after);
    if (next !== null) this.#stops.push({ folder, after: next });
    const isOnPage = (id: number): boolean => id >= after && id <= (next ?? Infinity);
    this.#addStops(subfoldersOf(folder).filter(({ state }) => isOnPage(state.found.member?.entity.id ?? 0)));
  }

  #addStops(folders: readonly Folder[]): void {
    for (const folder of folders.toReversed())
      if (!this.#opened.has(folder) && !this.#taken.has(folder)) this.#stops.push({ folder });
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

function subfoldersOf(folder: Folder): Folder[] {
  return [...folder.state.children.values()].filter(isFolder);
}
