import { Failure } from '../../model/failure.ts';
import type { Soon } from '../filesystem.ts';

type Kind = 'shared' | 'exclusive';

interface Lock {
  readonly holders: Map<number, Kind>;
  readonly waiting: Set<() => void>;
}

/**
 * `flock`, by inode number. The kernel would keep these by node, and a file gets a new node when it changes under a
 * reader, as the holder of a lock is.
 */
export class FileLocks {
  private readonly byIno = new Map<number, Lock>();
  private readonly inoOf = new Map<number, number>();

  lock(ino: number, handle: number, kind: Kind, signal: AbortSignal | null): Soon<void> {
    this.unlock(handle);
    if (this.tryLock(ino, handle, kind)) return;
    if (signal === null) throw new Failure('would-block', 'the file is locked');
    const lock = this.byIno.get(ino);
    return new Promise((resolve, reject) => {
      const retry = (): void => {
        if (!this.tryLock(ino, handle, kind)) return;
        lock?.waiting.delete(retry);
        resolve();
      };
      const abort = (): void => {
        if (lock?.waiting.delete(retry)) reject(new Failure('interrupted', 'the wait for a lock was interrupted'));
      };
      lock?.waiting.add(retry);
      if (signal.aborted) abort();
      else signal.addEventListener('abort', abort, { once: true });
    });
  }

  unlock(handle: number): void {
    const ino = this.inoOf.get(handle);
    const lock = ino === undefined ? undefined : this.byIno.get(ino);
    if (ino === undefined || lock === undefined) return;
    this.inoOf.delete(handle);
    lock.holders.delete(handle);
    for (const retry of lock.waiting) retry();
    if (lock.holders.size === 0) this.byIno.delete(ino);
  }

  private tryLock(ino: number, handle: number, kind: Kind): boolean {
    const lock = this.byIno.get(ino) ?? { holders: new Map<number, Kind>(), waiting: new Set<() => void>() };
    if ([...lock.holders.values()].some((held) => held === 'exclusive' || kind === 'exclusive')) return false;
    lock.holders.set(handle, kind);
    this.byIno.set(ino, lock);
    this.inoOf.set(handle, ino);
    return true;
  }
}
