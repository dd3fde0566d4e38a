import { Failure } from '../../model/failure.ts';
import type { RecordLock, Soon } from '../filesystem.ts';

/** A lock with the file that it is on, and the handle through which it was asked for. */
export interface PlacedLock extends RecordLock {
  readonly ino: number;
  readonly handle: number;
}

/**
 * The locks of `fcntl`, by inode number. The kernel would keep these by node, and the readers and writers of one file
 * have different nodes.
 */
export class RecordLocks {
  #held: PlacedLock[] = [];
  /** Each with what grants it. */
  readonly #waiting = new Map<PlacedLock, () => void>();

  /** A lock that stands in the way of this one. */
  obstacleTo(wanted: PlacedLock): RecordLock | null {
    return this.#held.find((held) => excludes(held, wanted)) ?? null;
  }

  set(wanted: PlacedLock, signal: AbortSignal | null): Soon<void> {
    if (this.obstacleTo(wanted) === null) {
      this.#place(wanted);
      return this.#grantWaiting();
    }
    if (signal === null) throw new Failure('would-block', 'that part of the file is locked');
    if (this.#waitsFor(wanted, wanted.owner, new Set())) throw new Failure('deadlock', 'two locks wait for each other');
    return new Promise((resolve, reject) => {
      const abort = (): void => {
        if (this.#waiting.delete(wanted)) reject(new Failure('interrupted', 'the wait for a lock was interrupted'));
      };
      this.#waiting.set(wanted, resolve);
      if (signal.aborted) abort();
      else signal.addEventListener('abort', abort, { once: true });
    });
  }

  /** Closing any descriptor of a file ends all of its owner's locks on it. */
  closed(ino: number, owner: number): void {
    if (this.#held.length > 0) this.#drop((held) => held.ino === ino && held.owner === owner);
  }

  /** Ends the locks of an open file description, and those of a reader, whose `close` is not reported. */
  released(handle: number): void {
    if (this.#held.length > 0) this.#drop((held) => held.handle === handle);
  }

  #drop(isOver: (held: PlacedLock) => boolean): void {
    this.#held = this.#held.filter((held) => !isOver(held));
    this.#grantWaiting();
  }

  /** It takes the place of whatever its owner held in that range. */
  #place(lock: PlacedLock): void {
    this.#held = this.#held.flatMap((held) =>
      held.owner === lock.owner && overlaps(held, lock) ? outside(held, lock) : [held],
    );
    if (lock.kind !== 'unlock') this.#held.push(lock);
  }

  /** From the start after each, since a lock that becomes a shared one lets others in. */
  #grantWaiting(): void {
    for (let next; (next = [...this.#waiting].find(([wanted]) => this.obstacleTo(wanted) === null));) {
      const [wanted, grant] = next;
      this.#waiting.delete(wanted);
      this.#place(wanted);
      grant();
    }
  }

  /** Whether it can be granted only once that owner lets go of something. */
  #waitsFor(wanted: PlacedLock, owner: number, seen: Set<PlacedLock>): boolean {
    if (seen.has(wanted)) return false;
    seen.add(wanted);
    const holders = new Set(this.#held.filter((held) => excludes(held, wanted)).map((held) => held.owner));
    if (holders.has(owner)) return true;
    return [...this.#waiting.keys()].some((other) => holders.has(other.owner) && this.#waitsFor(other, owner, seen));
  }
}

function overlaps(a: PlacedLock, b: PlacedLock): boolean {
  return a.ino === b.ino && a.first <= b.last && b.first <= a.last;
}

function excludes(held: PlacedLock, wanted: PlacedLock): boolean {
  if (wanted.kind === 'unlock' || held.owner === wanted.owner || !overlaps(held, wanted)) return false;
  return held.kind === 'exclusive' || wanted.kind === 'exclusive';
}

function outside(held: PlacedLock, { first, last }: PlacedLock): PlacedLock[] {
  return [
    ...(held.first < first ? [{ ...held, last: first - 1 }] : []),
    ...(held.last > last ? [{ ...held, first: last + 1 }] : []),
  ];
}
