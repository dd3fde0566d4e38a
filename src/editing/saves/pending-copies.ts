import type { Clock } from '../clock.ts';
import { COPY_WAIT_MS } from '../names/life.ts';
import type { Names } from '../names/names.ts';
import { isBelow } from '../paths.ts';

/** Never fails. */
type Commit = (path: string, evenIfOpen: boolean) => Promise<void>;

/** Commits the copies that wait, when they are due. One goes after another, so that each finds a key of its own. */
export class PendingCopies {
  readonly #clock: Clock;
  readonly #names: Names;
  readonly #commit: Commit;
  #hasTimer = false;
  #committing: Promise<void> = Promise.resolve();

  constructor(clock: Clock, names: Names, commit: Commit) {
    this.#clock = clock;
    this.#names = names;
    this.#commit = commit;
  }

  /** To be called when a copy has begun to wait. */
  wake(inMs = COPY_WAIT_MS): void {
    if (this.#hasTimer) return;
    this.#hasTimer = true;
    this.#clock.after(inMs, () => void this.#commitDue());
  }

  /** Without waiting for their time. */
  commitBelow(folder: string, evenIfOpen: boolean): Promise<void> {
    return this.#commitAll(({ path }) => isBelow(path, folder), evenIfOpen);
  }

  async #commitDue(): Promise<void> {
    await this.#commitAll(({ due }) => due <= this.#clock.now(), false);
    this.#hasTimer = false;
    const next = this.#names.waitingCopies().reduce((first, { due }) => Math.min(first, due), Infinity);
    if (next < Infinity) this.wake(Math.max(1, next - this.#clock.now()));
  }

  #commitAll(isWanted: (copy: { path: string; due: number }) => boolean, evenIfOpen: boolean): Promise<void> {
    this.#committing = this.#committing.then(async () => {
      for (const { path } of this.#names.waitingCopies().filter(isWanted)) await this.#commit(path, evenIfOpen);
    });
    return this.#committing;
  }
}
