import { isImported } from '../../navigation/items/imported.ts';
import { isEntityFile, type Node } from '../node.ts';

/** As long as a removal is held for the file that may replace it. */
const HOLD_MS = 2000;

interface Emptied {
  readonly timer: NodeJS.Timeout;
  readonly save: () => Promise<void>;
  saving?: Promise<void>;
}

export function isNote(node: Node): boolean {
  return isEntityFile(node) && isImported(node.state.address.place.item);
}

/**
 * Notes that were truncated to nothing, by inode number. They read as empty here at once, and are saved a moment
 * later, so that a text which follows makes the only transaction.
 */
export class EmptiedNotes {
  readonly #byIno = new Map<number, Emptied>();

  /** `save` must not fail. */
  hold(ino: number, save: () => Promise<void>): void {
    if (this.#byIno.get(ino)?.saving === undefined) this.end(ino);
    this.#byIno.set(ino, { save, timer: setTimeout(() => void this.save(ino), HOLD_MS).unref() });
  }

  has(ino: number): boolean {
    return this.#byIno.has(ino);
  }

  /** A text has come, or the note is gone. */
  end(ino: number): void {
    clearTimeout(this.#byIno.get(ino)?.timer);
    this.#byIno.delete(ino);
  }

  /** Without waiting for its time. */
  save(ino: number): Promise<void> | undefined {
    const emptied = this.#byIno.get(ino);
    if (emptied === undefined) return undefined;
    clearTimeout(emptied.timer);
    return (emptied.saving ??= emptied.save().then(() => void (this.#byIno.get(ino) === emptied && this.end(ino))));
  }

  async saveAll(): Promise<void> {
    for (const ino of Array.from(this.#byIno.keys())) await this.save(ino);
  }
}
