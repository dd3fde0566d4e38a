/** How far a folder has been listed and read. */
import type { FetchedPage } from '../../navigation/paths/listing.ts';
import type { SeenNames } from '../../navigation/paths/seen-names.ts';
import type { Listed } from '../filesystem.ts';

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

/**
 * An exact size needs a render, so a listing gives names only. When a process then goes through the files, they are
 * fetched and rendered a page at a time, ahead of it.
 */
export interface ReadAhead {
  /** The pages that the last listing passed, by rising id. */
  readonly pages: ReadPage[];
  readonly underWay: Set<Promise<void>>;
  /** How many pages to keep ahead; grows while the guess proves right. */
  reach: number;
  usedAt: number;
}

export interface ReadPage {
  readonly after: number;
  readonly upTo: number;
  /** The folder's epoch at which none of its names had a suffix; null where one had. */
  readonly plainAt: number | null;
  misses: number;
  /** The version at which it was fetched or its misses were counted. */
  version: number;
  state: 'unread' | 'fetched' | 'reached';
}
