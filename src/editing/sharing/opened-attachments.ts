/** Which version of an attachment a writer started from. Within one front, the later of two writers wins, as on a disk. */
import { LRUCache } from 'lru-cache';
import type { Attached } from '../../model/attachment.ts';
import { hasSameContent } from '../../repository/attachments/attach.ts';
import { OWN_READING_MS } from '../bases/among-candidates.ts';
import type { Clock } from '../clock.ts';
import type { Actor } from '../front.ts';
import { isBelow } from '../paths.ts';
import type { Origin } from './outbox.ts';

interface Seen {
  readonly is: Attached;
  readonly time: number;
  /** Counts up with every call here. */
  readonly turn: number;
  readonly before?: Attached;
}

const MOST_MOVES = 100;
const MOST_FILES = { ofFront: 20_000, ofActor: 1000 };

export class OpenedAttachments {
  readonly #clock: Clock;
  readonly #served = new LRUCache<string, Seen>({ max: MOST_FILES.ofFront });
  readonly #written = new LRUCache<string, Seen>({ max: MOST_FILES.ofFront });
  readonly #byActor = new WeakMap<Actor, LRUCache<string, Seen>>();
  /** The latest renames of folders, the last first. */
  #moves: { readonly from: string; readonly to: string; readonly turn: number }[] = [];
  #turn = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  noteRead(path: string, is: Attached, by: Actor | null): void {
    const seen = { is, time: this.#clock.now(), turn: ++this.#turn };
    this.#served.set(path, seen);
    if (by === null) return;
    const last = this.#lastOf(path, by);
    const own = this.#byActor.get(by) ?? new LRUCache({ maxSize: MOST_FILES.ofActor, sizeCalculation: () => 1 });
    const isAgain = last !== undefined && hasSameContent(last.is, is);
    this.#byActor.set(by, own.set(path, isAgain ? { ...last, turn: seen.turn } : { ...seen, before: last?.is }));
  }

  noteWritten(path: string, is: Attached): void {
    const seen = { is, time: this.#clock.now(), turn: ++this.#turn };
    this.#served.set(path, seen);
    this.#written.set(path, seen);
  }

  moveFolder(from: string, to: string): void {
    this.#moves = [{ from, to, turn: ++this.#turn }, ...this.#moves].slice(0, MOST_MOVES);
  }

  /** What the writer or its nearest ancestor opened, else what this front showed last, else the `present`. */
  originOf(path: string, by: Actor | null, present: Attached): Origin {
    for (let actor = by; actor !== null; actor = actor.parent) {
      const seen = this.#lastOf(path, actor);
      if (seen === undefined) continue;
      return { base: seen.is, earlier: seen.time > this.#clock.now() - OWN_READING_MS ? seen.before : undefined };
    }
    return { base: this.#find(this.#served, path)?.is ?? present };
  }

  #lastOf(path: string, actor: Actor): Seen | undefined {
    const [own, written] = [this.#find(this.#byActor.get(actor), path), this.#find(this.#written, path)];
    return own !== undefined && written !== undefined && written.turn > own.turn ? written : own;
  }

  /** Under the path that the file had at the time. */
  #find(table: LRUCache<string, Seen> | undefined, now: string): Seen | undefined {
    let [path, before] = [now, Infinity];
    for (const { from, to, turn } of [
      ...this.#moves,
      { from: null, to: null, turn: this.#moves[MOST_MOVES - 1]?.turn ?? 0 },
    ]) {
      const seen = table?.get(path);
      if (seen !== undefined && seen.turn > turn && seen.turn < before) return seen;
      if (from === null || isBelow(path, from)) break;
      if (isBelow(path, to)) [path, before] = [from + path.slice(to.length), turn];
    }
    return undefined;
  }
}
