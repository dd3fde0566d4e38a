import type { Place } from '../navigation/paths/place.ts';
import type { Folder } from './nodes.ts';

const IDS = 2 ** 28;
const LOOSE = 2 ** 52;

/**
 * Inode numbers that stay while the mount does, without a table of every file: an entity's is its id within a range
 * for its folder and item. They rise with the order of creation, so tools that sort by inode read in the order in
 * which pages are fetched.
 */
export class Inodes {
  private readonly ranges = new Map<string, number>();
  private readonly shared = new Map<string, number>();
  /** A file that was created or moved here keeps the number that it had. */
  private readonly carried = new Map<number, number>();
  private lastShared = 1;

  ofMember(folder: Folder, place: Place, kind: 'file' | 'folder', id: number, name: string): number {
    const natural = this.natural(folder, place, kind, id, name);
    return this.carried.get(natural) ?? natural;
  }

  carry(ino: number, folder: Folder, place: Place, kind: 'file' | 'folder', id: number, name: string): void {
    this.carried.set(this.natural(folder, place, kind, id, name), ino);
  }

  /** For a name that is no one entity's. */
  ofName(folder: Folder, name: string): number {
    const key = `${folder.ino}/${name}`;
    const ino = this.shared.get(key) ?? this.fresh();
    this.shared.set(key, ino);
    return ino;
  }

  carryName(ino: number, from: Folder, fromName: string, to: Folder, toName: string): void {
    this.shared.delete(`${from.ino}/${fromName}`);
    this.shared.set(`${to.ino}/${toName}`, ino);
  }

  ofLoose(inoOnDisk: number): number {
    return LOOSE + (inoOnDisk % LOOSE);
  }

  fresh(): number {
    return ++this.lastShared;
  }

  private natural(folder: Folder, place: Place, kind: 'file' | 'folder', id: number, name: string): number {
    // A list in the name gives one entity several files here.
    const key = `${folder.ino} ${kind} ${place.item.id}/${place.step.fields.some(({ many }) => many) ? name : ''}`;
    let range = this.ranges.get(key);
    if (range === undefined) this.ranges.set(key, (range = this.ranges.size + 1));
    return range * IDS + id;
  }
}
