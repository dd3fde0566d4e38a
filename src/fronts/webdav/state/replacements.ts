/**
 * An editor moves a file aside and makes a new one, whose bytes a client may send many seconds later. By then the removal
 * would have counted. So the new file stays open on the drive, as the editor's own would on a mount.
 */
import type { Drive } from '../../../vfs/drive.ts';
import { isAtOrBelow, keyOf } from './keys.ts';
import type { Locks } from './locks.ts';

const WAIT_MS = 30_000;

interface Held {
  readonly handle: number;
  readonly caller: number;
  readonly timer: NodeJS.Timeout;
}

export class Replacements {
  readonly #held = new Map<string, Held>();
  readonly #drive: Drive;
  readonly #locks: Locks;

  constructor(drive: Drive, locks: Locks) {
    this.#drive = drive;
    this.#locks = locks;
  }

  /** It stays open for as long as it is locked, and a while without a lock. */
  hold(path: string, handle: number, caller: number): void {
    this.end(path);
    const timer = setInterval(() => this.#locks.on(path).length === 0 && this.end(path), WAIT_MS).unref();
    this.#held.set(keyOf(path), { handle, caller, timer });
  }

  /** Hands over the open file, if it is this client's. */
  take(path: string, caller: number): number | undefined {
    const held = this.#held.get(keyOf(path));
    if (held?.caller !== caller) return undefined;
    clearInterval(held.timer);
    this.#held.delete(keyOf(path));
    return held.handle;
  }

  /** No bytes have come, so the file was emptied. For a folder, that holds of each file below it. */
  end(path: string): void {
    for (const [key, { caller }] of this.#held)
      if (isAtOrBelow(key, keyOf(path))) this.#drive.release(this.take(key, caller)!);
  }
}
