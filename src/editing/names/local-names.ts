import { LRUCache } from 'lru-cache';
import type { FileAddress } from '../../navigation/files/files.ts';
import type { Fit } from '../../navigation/paths/fit.ts';
import type { Base } from '../../repository/change/base.ts';
import type { OwnName } from '../../repository/change/intent.ts';
import type { Rendering } from '../../repository/read/renderings.ts';
import { type Clock, expiring } from '../clock.ts';
import type { Actor, Target } from '../front.ts';

/** A name that a save has moved its file away from. It still opens, and is not listed. */
export interface OldName {
  readonly address: FileAddress;
  readonly fileNumber: number;
  /** The version from which on the navigation may no longer give the file this name. */
  readonly since: number;
}

/** A file that has just become an entity, and may yet turn out to be an editor's temporary file. */
export interface RecentCreation {
  readonly written: Base;
  readonly bytes: Buffer;
  /** Its own entity first, then the entries that it created. A page of a new folder has no entity of its own. */
  readonly uids: readonly string[];
}

/** An entity's folder that has just been made. */
export interface NewFolder {
  readonly maker: Actor | null;
  /** How its entity was created; null for one that was brought back. */
  readonly created: { readonly uid: string; readonly fits: readonly Fit[] } | null;
  /** The ids of the items that fill it. */
  readonly items: string;
  /** The names that have been created in it, each with the entity that its original shows, where that is known. */
  readonly taken: Map<string, string | undefined>;
  /** Whether its maker went on to list another folder of the same items; null until it lists any. */
  isCopy: boolean | null;
}

/** A name that was removed. It is absent here, and nowhere else yet. */
export interface PendingRemoval extends Target {
  readonly kind: 'file' | 'folder';
  /** The entity that it is the own file or folder of. Without one, the name comes back or goes with its folder. */
  readonly own: OwnName | null;
  /** The version that the remover saw. */
  readonly seen: number;
  readonly by: Actor | null;
}

/** What is known of a loose file besides its bytes. */
export interface LooseNote {
  /** For one made by renaming an entity's file: what it is a copy of, who made it and when. */
  readonly backup?: { readonly origin: Rendering; readonly by: Actor | null; readonly time: number };
  /** Its mtime was set on purpose, and goes along when it is renamed over an entity's file. */
  readonly isTimed?: boolean;
}

const MEGABYTE = 1024 * 1024;
const RECENT_MS = 60 * 1000;
const OLD_NAME_MS = 60 * 60 * 1000;

/**
 * What is known of paths besides what the navigation says. A path is the first of these that applies: a file that is
 * being created, a loose file, a pending removal (absent), the navigation's answer, an old name, a loose folder.
 */
export class LocalNames {
  /** `Removals` fills it, and empties it before it grows too large. */
  readonly removed = new Map<string, PendingRemoval>();
  /** Reading one counts as using it. */
  readonly old: LRUCache<string, OldName>;
  /** Names that `mv` or `rm` gave up, with their entity: whatever is written there later is a new file. */
  readonly formerOwners = new LRUCache<string, string>(byPathLength(8 * MEGABYTE, 100));
  readonly recent: LRUCache<string, RecentCreation>;
  readonly looseNotes = new LRUCache<string, LooseNote>(byPathLength(16 * MEGABYTE, 600));
  readonly newFolders: LRUCache<string, NewFolder>;
  /** The path of the latest of them. */
  lastMade = '';
  /** For a folder, the latest old name below it: the save that moved a file may have taken its folder away too. */
  readonly #above: LRUCache<string, string>;

  constructor(clock: Clock) {
    this.old = new LRUCache<string, OldName>({
      ...byPathLength(16 * MEGABYTE, 400),
      ...expiring(clock, OLD_NAME_MS),
      updateAgeOnGet: true,
    });
    this.recent = new LRUCache({
      maxSize: 48 * MEGABYTE,
      sizeCalculation: ({ bytes }) => Math.min(3 * bytes.length, 40 * MEGABYTE) + 1000,
      ...expiring(clock, RECENT_MS),
    });
    this.newFolders = new LRUCache({ max: 1000, ...expiring(clock, RECENT_MS) });
    this.#above = new LRUCache<string, string>({ ...byPathLength(4 * MEGABYTE, 300), ...expiring(clock, 0) });
  }

  keepOld(path: string, name: OldName): void {
    this.old.set(path, name);
    for (let end = path.indexOf('/'); end !== -1; end = path.indexOf('/', end + 1))
      this.#above.set(path.slice(0, end), path);
  }

  /** For a folder that has moved as soon as it was made or renamed. */
  keepOldFolder(path: string): void {
    this.#above.set(path, path, { ttl: RECENT_MS });
  }

  leadsToOld(folder: string): boolean {
    const path = this.#above.get(folder);
    return path !== undefined && (path === folder || this.old.has(path));
  }

  /** The name was removed or renamed. */
  giveUp(path: string): void {
    for (const table of [this.old, this.#above, this.recent, this.newFolders, this.looseNotes]) table.delete(path);
  }
}

function byPathLength(
  maxSize: number,
  entryBytes: number,
): { maxSize: number; sizeCalculation: (value: unknown, path: string) => number } {
  return { maxSize, sizeCalculation: (_, path) => entryBytes + 2 * path.length };
}
