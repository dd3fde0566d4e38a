/** Enough to tell how well a column tells rows apart. */
const SAMPLE_ROWS = 2000;
const LONGEST_NAME = 200;
/** A link, a hash or a UUID is unique, but tells a person nothing. */
const OPAQUE = /^(?:[a-z]+:\/\/|(?=.*\d)[\da-f-]{16,}$|rec\w{14}$)/i;

/** The first cells of a column. */
export class Variety {
  readonly #distinct = new Set<string>();
  #rows = 0;
  #filled = 0;
  #opaque = 0;

  add(cell: string): void {
    if (this.#rows === SAMPLE_ROWS) return;
    this.#rows += 1;
    if (cell === '') return;
    this.#filled += 1;
    this.#distinct.add(cell.slice(0, LONGEST_NAME));
    if (OPAQUE.test(cell) || cell.length > LONGEST_NAME) this.#opaque += 1;
  }

  /** The share of the rows that would get a name of their own. */
  get share(): number {
    return this.#distinct.size / this.#rows;
  }

  /** A title is worth some rows without one, and some that share one. */
  get suitsTitle(): boolean {
    return this.#filled * 2 >= this.#rows && this.#distinct.size * 2 > this.#filled;
  }

  get hardlyRepeats(): boolean {
    return this.#distinct.size >= this.#filled * 0.9;
  }

  get isReadable(): boolean {
    return this.#opaque * 2 < this.#filled;
  }
}
