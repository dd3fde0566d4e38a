import { LRUCache } from 'lru-cache';
import type { Clock } from '../clock.ts';
import { isBelow } from '../paths.ts';
import {
  after,
  aged,
  type Event,
  isForgotten,
  type Life,
  NO_LIFE,
  type OldName,
  type Paste,
  type PendingRemoval,
} from './life.ts';

const MOST_BYTES = 96 * 1024 * 1024;

/** The life of every name that has one, by path. All that changes them is `send`, and the two moves. */
export class Names {
  /** The path of the latest folder that was made. */
  lastMade = '';
  readonly #clock: Clock;
  /** These two stand for work that is still to be committed, so they are never dropped. Oldest first. */
  readonly #removed = new Map<string, Life>();
  readonly #waiting = new Map<string, Life>();
  readonly #others = new LRUCache<string, Life>({
    maxSize: MOST_BYTES,
    sizeCalculation: ({ young }, path) => 600 + 2 * path.length + Math.min(young?.bytes.length ?? 0, MOST_BYTES / 2),
    dispose: (_, path, reason) => void (reason === 'evict' && this.#pasted.delete(path)),
  });
  readonly #pasted = new Set<string>();
  /** By entity, the paths at which its own file or folder has been removed. */
  readonly #removedOf = new Map<string, Set<string>>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get isEmpty(): boolean {
    return this.#others.size + this.#removed.size + this.#waiting.size === 0;
  }

  get removalCount(): number {
    return this.#removed.size;
  }

  of(path: string): Life {
    const life = this.#others.get(path) ?? this.#removed.get(path) ?? this.#waiting.get(path);
    return life === undefined ? NO_LIFE : aged(life, this.#clock.now());
  }

  send(path: string, event: Event): void {
    const before = this.of(path);
    const life = after(before, event, this.#clock.now());
    if (life !== NO_LIFE) this.#put(path, life);
    if (event.kind === 'folderMade') this.lastMade = path;
    if ('old' in event) this.#tellFoldersAbove(path);
  }

  /** A file takes its life along, in the place of any other's. A removal stays where it is. */
  move(from: string, to: string): void {
    const life = this.of(from);
    if (life.state.is === 'removed') return;
    this.#put(from, NO_LIFE);
    this.#put(to, life);
  }

  /** A folder takes along its own life and those of all that lie below it. */
  moveFolder(from: string, to: string): void {
    const paths = [...this.#others.rkeys(), ...this.#waiting.keys()];
    for (const path of paths) if (path === to || isBelow(path, to)) this.#put(path, NO_LIFE);
    for (const path of paths) if (path === from || isBelow(path, from)) this.move(path, to + path.slice(from.length));
    if (this.lastMade === from) this.lastMade = to;
  }

  isRemoved(path: string): boolean {
    return this.#removed.has(path);
  }

  removal(path: string): PendingRemoval | undefined {
    const state = this.#removed.get(path)?.state;
    return state?.is === 'removed' ? state.removal : undefined;
  }

  /** Oldest first. */
  removals(): PendingRemoval[] {
    return [...this.#removed.keys()].flatMap((path) => this.removal(path) ?? []);
  }

  removalsOf(uid: string): PendingRemoval[] {
    return [...(this.#removedOf.get(uid) ?? [])].flatMap((path) => this.removal(path) ?? []);
  }

  /** Oldest first. */
  waitingCopies(): { path: string; due: number }[] {
    return [...this.#waiting].flatMap(([path, { state }]) => (state.is === 'waiting' ? { path, due: state.due } : []));
  }

  pastes(): { path: string; paste: Paste }[] {
    return [...this.#pasted].flatMap((path) => {
      const { paste } = this.of(path);
      if (paste === undefined) this.#pasted.delete(path);
      return paste === undefined ? [] : { path, paste };
    });
  }

  /** Asking counts as using it. */
  useOld(path: string): OldName | undefined {
    const { state } = this.of(path);
    if (state.is === 'old') this.send(path, { kind: 'used' });
    return 'old' in state ? state.old : undefined;
  }

  leadsToOld(folder: string): boolean {
    const { state, oldBelow } = this.of(folder);
    return state.is === 'oldFolder' || (oldBelow !== undefined && 'old' in this.of(`${folder}/${oldBelow}`).state);
  }

  /** Whether a save to a file below a folder is among the commits after a version, and may be what moved it. */
  isSavedBelow(folder: string, version: number): boolean {
    const { state } = this.of(`${folder}/${this.of(folder).oldBelow}`);
    return 'old' in state && state.old.since > version;
  }

  #tellFoldersAbove(path: string): void {
    for (let end = path.indexOf('/'); end !== -1; end = path.indexOf('/', end + 1))
      this.send(path.slice(0, end), { kind: 'oldBelow', path: path.slice(end + 1) });
  }

  #put(path: string, life: Life): void {
    const { is } = life.state;
    this.#indexRemoval(path, life);
    const table = is === 'removed' ? this.#removed : is === 'waiting' ? this.#waiting : this.#others;
    for (const other of [this.#removed, this.#waiting, this.#others]) if (other !== table) other.delete(path);
    if (isForgotten(life)) table.delete(path);
    else table.set(path, life);
    if (life.paste === undefined) this.#pasted.delete(path);
    else this.#pasted.add(path);
  }

  #indexRemoval(path: string, { state }: Life): void {
    const before = this.removal(path)?.own?.uid;
    const next = state.is === 'removed' ? state.removal.own?.uid : undefined;
    const paths = before === undefined ? undefined : this.#removedOf.get(before);
    if (paths?.delete(path) && paths.size === 0) this.#removedOf.delete(before!);
    if (next !== undefined) this.#removedOf.set(next, (this.#removedOf.get(next) ?? new Set<string>()).add(path));
  }
}
