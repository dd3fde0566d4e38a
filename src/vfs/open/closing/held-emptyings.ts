import type { Attributes } from '../../filesystem.ts';
import type { Writer } from '../../node.ts';
import type { Process } from '../callers/callers.ts';

/** As long as a removal is held for the file that may replace it. */
const HOLD_MS = 2000;
const MOST_KEPT = 1000;

interface Emptying {
  readonly by: Process | null;
  /** Of the version that was emptied. A later one is someone's work, which stays. */
  readonly mtime: number;
  /** Null once the hold has lapsed. */
  timer: NodeJS.Timeout | null;
  readonly onLapse: () => Promise<void>;
}

/**
 * Files that were truncated to nothing and left so, by inode number. That is no save, so it waits for the text that
 * follows: from anyone for a moment, and after that only from the process that asked.
 */
export class HeldEmptyings {
  readonly #byIno = new Map<number, Emptying>();

  /** `onLapse` must not fail. */
  hold({ ino, mtime }: Pick<Attributes, 'ino' | 'mtime'>, by: Process | null, onLapse: () => Promise<void>): void {
    this.end(ino);
    if (this.#byIno.size >= MOST_KEPT) this.#forgetLapsed();
    const emptying: Emptying = { by, mtime, onLapse, timer: setTimeout(() => void lapse(emptying), HOLD_MS).unref() };
    this.#byIno.set(ino, emptying);
  }

  appliesTo({ node, opener, mtime }: Writer): boolean {
    const emptying = this.#byIno.get(node.ino);
    return emptying?.mtime === mtime && (emptying.timer !== null || (opener !== null && opener === emptying.by));
  }

  /** Whoever has seen that the file kept its text means what it appends to follow that. */
  noteReader(ino: number, reader: Process | null): void {
    const emptying = this.#byIno.get(ino);
    if (emptying?.timer === null && [reader, reader?.parent].includes(emptying.by)) this.end(ino);
  }

  /** The text has come. */
  end(ino: number): void {
    clearTimeout(this.#byIno.get(ino)?.timer ?? undefined);
    this.#byIno.delete(ino);
  }

  async lapseAll(): Promise<void> {
    await Promise.all([...this.#byIno.values()].map(lapse));
  }

  #forgetLapsed(): void {
    for (const [ino, { timer }] of this.#byIno) if (timer === null) this.#byIno.delete(ino);
  }
}

async function lapse(emptying: Emptying): Promise<void> {
  if (emptying.timer === null) return;
  clearTimeout(emptying.timer);
  emptying.timer = null;
  await emptying.onLapse();
}
