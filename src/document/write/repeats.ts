import { Failure } from '../../model/failure.ts';
import type { Subject } from '../form.ts';
import type { Entry } from '../sheet.ts';

/** Entries may be empty, so the limit on a file's size does not bound their number. */
const MOST_ENTRIES = 2_000_000;

/**
 * The entries of one file. Views that embed each other multiply them, so each is written only once: the work then
 * follows the number of entities, and a file that would be too large is found out at once.
 */
export class Repeats {
  readonly #known = new Map<object, Map<Subject, { readonly entry: Entry; readonly count: number }>>();
  #count = 0;

  /** `layout` is the view or shape through which `write` shows the subject. */
  entryOf(layout: object, subject: Subject, write: () => Entry): Entry {
    const bySubject = this.#known.get(layout) ?? this.#known.set(layout, new Map()).get(layout)!;
    const before = this.#count;
    const known = bySubject.get(subject) ?? { entry: write(), count: this.#count - before + 1 };
    bySubject.set(subject, known);
    this.#count = before + known.count;
    if (this.#count <= MOST_ENTRIES) return known.entry;
    const cause = `the file would have more entries than the limit of ${MOST_ENTRIES}`;
    throw new Failure('too-large', cause, 'Let its views embed fewer entities.');
  }
}
