import { LRUCache } from 'lru-cache';
import type { FileAddress } from '../navigation/files/files.ts';
import type { Base } from './bases.ts';
import type { NewFolder } from './new-folders.ts';
import type { Folder, Node } from './nodes.ts';

/**
 * The life of a name. What a path is, in the order in which `resolve.ts` asks:
 *
 *   being written   created here and not yet saved            a node in the state `new`
 *   loose file      fits no item, or is a copy still waiting  `LooseFiles`
 *   held back       removed, but not yet committed: absent    `Removals`
 *   entity's file   what the navigation says                  a node in the state `file` or `folder`
 *   old name        its file was moved by a save: unlisted    here
 *   loose folder    made by mkdir, or holds loose files       `LooseFiles`
 */
export class LocalNames {
  readonly beingWritten = new Set<Node>();
  /** Reading one counts as using it. */
  readonly old = new LRUCache<string, OldName>({
    maxSize: 16 * 1024 * 1024,
    sizeCalculation: (_, path) => 400 + 2 * path.length,
    ttl: 60 * 60 * 1000,
    updateAgeOnGet: true,
  });
  /** Names that `mv` or `rm` gave up, with their entity: whatever is written there later is a new file. */
  readonly vacated = new LRUCache<string, string>({
    maxSize: 8 * 1024 * 1024,
    sizeCalculation: (_, path) => 100 + 2 * path.length,
  });
  /** Files that became entities within the last minute: each may yet turn out to be an editor's temporary file. */
  readonly newborn = new LRUCache<string, Newborn>({
    maxSize: 48 * 1024 * 1024,
    sizeCalculation: ({ bytes }) => Math.min(3 * bytes.length, 40 * 1024 * 1024) + 1000,
    ttl: 60 * 1000,
  });
  /** The entities' folders that `mkdir` has made within the last minute. */
  readonly newFolders = new LRUCache<string, NewFolder>({ max: 1000, ttl: 60 * 1000, ttlAutopurge: true });
  lastMade: Folder | null = null;
  /** For a folder, the latest old name below it: the save that moved a file may have taken its folder away too. */
  private readonly above = new LRUCache<string, string>({
    maxSize: 4 * 1024 * 1024,
    sizeCalculation: (path) => 100 + 4 * path.length,
  });

  keepOld(path: string, name: OldName): void {
    this.old.set(path, name);
    for (let end = path.indexOf('/'); end !== -1; end = path.indexOf('/', end + 1))
      this.above.set(path.slice(0, end), path);
  }

  /** For a folder that has moved as soon as it was made or renamed. */
  keepOldFolder(path: string): void {
    this.above.set(path, path, { ttl: 60 * 1000 });
  }

  leadsToOld(folder: string): boolean {
    const path = this.above.get(folder);
    return path !== undefined && (path === folder || this.old.has(path));
  }

  /** The name was removed or renamed. */
  giveUp(path: string): void {
    this.old.delete(path);
    this.above.delete(path);
    this.newborn.delete(path);
    this.newFolders.delete(path);
  }
}

export interface OldName {
  readonly address: FileAddress;
  readonly ino: number;
  /** The version from which on the navigation may no longer give the file this name. */
  readonly since: number;
}

export interface Newborn {
  /** As last written. */
  readonly written: Base;
  readonly bytes: Buffer;
  /** Its own entity first, then the entries that it created. A page of a new folder has no entity of its own. */
  readonly uids: readonly string[];
}
