import type { Clock } from '../clock.ts';
import { isBelow } from '../paths.ts';

type Commit = (path: string, evenIfOpen: boolean) => Promise<void>;

const WAIT_MS = 2000;

/**
 * New files that carry a live entity's key. Each stays loose for a moment, in case it is an editor's temporary file,
 * so there are never more than were written in that time or are still open.
 */
export class PendingCopies {
  readonly #clock: Clock;
  readonly #commit: Commit;
  /** By path, what stops its timer. */
  readonly #waiting = new Map<string, () => void>();

  constructor(clock: Clock, commit: Commit) {
    this.#clock = clock;
    this.#commit = commit;
  }

  has(path: string): boolean {
    return this.#waiting.has(path);
  }

  add(path: string): void {
    this.drop(path);
    this.#waiting.set(
      path,
      this.#clock.after(WAIT_MS, () => void this.#commit(path, false)),
    );
  }

  postpone(path: string): void {
    if (this.has(path)) this.add(path);
  }

  drop(path: string): void {
    this.#waiting.get(path)?.();
    this.#waiting.delete(path);
  }

  moveFolder(from: string, to: string): void {
    for (const path of this.#below(from)) {
      this.drop(path);
      this.add(to + path.slice(from.length));
    }
  }

  async commitBelow(folder: string): Promise<void> {
    await Promise.all(this.#below(folder).map((path) => this.#commit(path, true)));
  }

  #below(folder: string): string[] {
    return [...this.#waiting.keys()].filter((path) => isBelow(path, folder));
  }
}
