/** Which version of an attachment a writer started from. Within one front, the later of two writers wins, as on a disk. */
import { LRUCache } from 'lru-cache';
import type { Attached } from '../../model/attachment.ts';
import { hasSameContent } from '../../repository/attachments/attach.ts';
import { OWN_READING_MS } from '../bases/among-candidates.ts';
import type { Clock } from '../clock.ts';
import type { Actor } from '../front.ts';
import type { Origin } from './outbox.ts';

interface Seen {
  readonly is: Attached;
  readonly time: number;
  /** Counts up with every call here. */
  readonly turn: number;
  readonly before?: Attached;
}

const MOST_FILES = { ofFront: 20_000, ofActor: 1000 };

export class OpenedAttachments {
  readonly #clock: Clock;
  readonly #served = new LRUCache<string, Seen>({ max: MOST_FILES.ofFront });
  readonly #written = new LRUCache<string, Seen>({ max: MOST_FILES.ofFront });
  readonly #byActor = new WeakMap<Actor, LRUCache<string, Seen>>();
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

  /** What the writer or its nearest ancestor opened, else what this front showed last, else the `present`. */
  originOf(path: string, by: Actor | null, present: Attached): Origin {
    for (let actor = by; actor !== null; actor = actor.parent) {
      const seen = this.#lastOf(path, actor);
      if (seen === undefined) continue;
      return { base: seen.is, earlier: seen.time > this.#clock.now() - OWN_READING_MS ? seen.before : undefined };
    }
    return { base: this.#served.get(path)?.is ?? present };
  }

  #lastOf(path: string, actor: Actor): Seen | undefined {
    const [own, written] = [this.#byActor.get(actor)?.get(path), this.#written.get(path)];
    return own !== undefined && written !== undefined && written.turn > own.turn ? written : own;
  }
}
