import { LRUCache } from 'lru-cache';
import type { Place } from '../../navigation/paths/place.ts';
import type { Folder } from '../node.ts';

const IDS = 2 ** 28;
const LOOSE = 2 ** 52;
/** Each table holds some 300,000 numbers. One that has not been asked for in all that time may change. */
const TABLE = {
  maxSize: 48 * 1024 * 1024,
  sizeCalculation: (_: number, key: string | number) => 120 + String(key).length,
};

/**
 * Inode numbers that stay while the mount does, without a table of every file: an entity's is its id within a range
 * for its folder and item. They rise with the order of creation, so tools that sort by inode read in the order in
 * which pages are fetched.
 */
export class Inodes {
  private readonly ranges = new LRUCache<string, number>(TABLE);
  private readonly shared = new LRUCache<string, number>(TABLE);
  /** A file that was created or moved here keeps the number that it had. */
  private readonly carried = new LRUCache<number, number>(TABLE);
  private readonly reuses = new LRUCache<number, number>(TABLE);
  private lastShared = 1;
  private lastRange = 0;
  /** A listing asks for one range over and over. */
  private latest: { folder: number; place: Place; kind: string; range: number } | null = null;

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
    let ino = this.shared.get(key);
    if (ino === undefined) this.shared.set(key, (ino = this.fresh()));
    return ino;
  }

  carryName(ino: number, from: Folder, fromName: string, to: Folder, toName: string): void {
    this.shared.delete(`${from.ino}/${fromName}`);
    this.shared.set(`${to.ino}/${toName}`, ino);
  }

  ofLoose(inoOnDisk: number): number {
    return LOOSE + ((inoOnDisk + (this.reuses.get(inoOnDisk) ?? 0) * 2 ** 32) % LOOSE);
  }

  /** A loose file has become an attachment and keeps its number, while the disk may give the file's own to another. */
  keepFromLoose(ino: number, inoOnDisk: number, folder: Folder, name: string): void {
    this.shared.set(`${folder.ino}/${name}`, ino);
    this.renumber(inoOnDisk);
  }

  /** An entity's file has taken over this number. If it was a loose file's, the disk may give that to another. */
  keepFromReuse(ino: number): void {
    const inoOnDisk = ino % 2 ** 32;
    if (this.ofLoose(inoOnDisk) === ino) this.renumber(inoOnDisk);
  }

  fresh(): number {
    return (this.lastShared = this.lastShared + 1 < IDS ? this.lastShared + 1 : 2);
  }

  /** The next loose file with this number on disk gets another one here. */
  private renumber(inoOnDisk: number): void {
    this.reuses.set(inoOnDisk, ((this.reuses.get(inoOnDisk) ?? 0) + 1) % 2 ** 19);
  }

  private natural(folder: Folder, place: Place, kind: 'file' | 'folder', id: number, name: string): number {
    const { latest } = this;
    if (latest?.place === place && latest.folder === folder.ino && latest.kind === kind) return latest.range * IDS + id;
    // A list in the name gives one entity several files here.
    const hasSeveral = place.step.fields.some(({ many }) => many);
    const key = `${folder.ino} ${kind} ${place.item.id}/${hasSeveral ? name : ''}`;
    let range = this.ranges.get(key);
    if (range === undefined) this.ranges.set(key, (range = (this.lastRange++ % (LOOSE / IDS - 1)) + 1));
    this.latest = hasSeveral ? null : { folder: folder.ino, place, kind, range };
    return range * IDS + id;
  }
}
