/**
 * The loose files that wait to become attachments. They are known by lying on disk under a name that is shared, so a
 * crash forgets none. Only what each was made from has to be kept beside them.
 */
import { join, posix } from 'node:path';
import type { Attached } from '../../model/attachment.ts';
import type { Sharing } from '../../navigation/attachments/sharing.ts';
import type { Clock } from '../clock.ts';
import { isScaffold, type LooseFiles, type LooseWatcher } from '../local/loose-files.ts';
import { readState, writeState } from '../local/state-file.ts';
import { isBelow } from '../paths.ts';
import { Withheld } from './withheld.ts';

/** The attachment that a file takes the place of, as its writer had it. */
export interface Origin {
  readonly base: Attached;
  /** What the writer had before it opened `base`, where that opening may have been only for a backup. */
  readonly earlier?: Attached;
}

export class Outbox implements LooseWatcher {
  readonly withheld: Withheld;
  /** Called whenever a file has been written to. */
  onTouch = (): void => undefined;
  readonly #loose: LooseFiles;
  readonly #clock: Clock;
  readonly #file: string;
  /** By path, when it was last written to. */
  readonly #waiting = new Map<string, number>();
  readonly #origins: Map<string, Origin>;
  /** Those of files that have been closed. */
  readonly #wholeOrigins = new WeakSet<Origin>();
  #sharing: Sharing | null = null;

  constructor(localFolder: string, loose: LooseFiles, clock: Clock) {
    this.#loose = loose;
    this.#clock = clock;
    this.#file = join(localFolder, 'outbox.json');
    this.withheld = new Withheld(localFolder, loose, clock);
    const kept = readState<{ origins: [string, Origin][] }>(this.#file)?.origins ?? [];
    this.#origins = new Map(kept.filter(([path]) => loose.stat(path) !== undefined));
    for (const origin of this.#origins.values()) this.#wholeOrigins.add(origin);
    loose.watcher = this;
  }

  get isOn(): boolean {
    return this.#sharing !== null;
  }

  /** To be called at the start, and with each new config. */
  follow(sharing: Sharing | null): void {
    const isSame = JSON.stringify(sharing?.patterns) === JSON.stringify(this.#sharing?.patterns);
    this.#sharing = sharing;
    this.withheld.follow(sharing);
    if (isSame) return;
    for (const path of this.#origins.keys()) this.written(path, false);
    this.findIn('');
  }

  releaseWithheld(): void {
    this.withheld.release();
    this.findIn('');
  }

  /** One that takes an attachment's place is shared whatever its name. */
  isShared(path: string, isFolder: boolean): boolean {
    if (this.#sharing === null) return false;
    return this.#origins.has(path) || !(this.#sharing.isLocal(path, isFolder) || this.withheld.covers(path));
  }

  has(path: string): boolean {
    return this.#waiting.has(path);
  }

  /** With the time at which each was last written to. */
  entries(): [string, number][] {
    return [...this.#waiting];
  }

  originOf(path: string): Origin | undefined {
    return this.#origins.get(path);
  }

  /** A withheld file stays one, though a teammate has shared another of its name. */
  setOrigin(path: string, origin: Origin): void {
    if (this.withheld.has(path)) return this.withheld.noteWritten(path);
    this.#origins.set(path, origin);
    this.written(path, false);
  }

  /** Not before a file is whole: after a crash, half of one must lie beside the attachment and not replace it. */
  keepOrigins(nowWhole?: Origin): void {
    if (nowWhole !== undefined) this.#wholeOrigins.add(nowWhole);
    writeState(this.#file, { origins: [...this.#origins].filter(([, origin]) => this.#wholeOrigins.has(origin)) });
  }

  written(path: string, isFolder: boolean): void {
    this.withheld.noteWritten(path);
    if (!this.#waiting.has(path) && !this.isShared(path, isFolder)) return;
    this.#waiting.set(path, this.#clock.now());
    this.onTouch();
  }

  removed(path: string): void {
    this.withheld.noteGone(path);
    this.drop(path);
  }

  /** It waits no longer, whether or not it is still on disk. */
  drop(path: string): void {
    this.#waiting.delete(path);
    this.#origins.delete(path);
  }

  moving(from: string, to: string, isFolder: boolean, move: () => void): void {
    this.withheld.moving(from, to, isFolder, move);
    if (!isFolder) {
      this.removed(from);
      return this.written(to, false);
    }
    const origins = [...this.#origins].filter(([path]) => isBelow(path, from));
    for (const [path] of this.entries()) if (path === from || isBelow(path, from)) this.drop(path);
    for (const [path, origin] of origins) this.setOrigin(to + path.slice(from.length), origin);
    if (origins.length > 0) this.keepOrigins();
    this.#find(to);
  }

  findIn(folder: string): void {
    if (this.#sharing === null) return;
    for (const { name } of this.#loose.list(folder)) this.#find(posix.join(folder, name));
  }

  #find(path: string): void {
    const stats = this.#loose.stat(path);
    if (stats === undefined || this.#sharing?.isLocal(path, stats.isDirectory()) !== false) return;
    if (!isScaffold(stats)) this.written(path, stats.isDirectory());
    if (stats.isDirectory()) this.findIn(path);
  }
}
