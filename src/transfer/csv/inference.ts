import type { DataType, Field } from '../../model/schema/schema.ts';
import { kindOf, meansNothing, membersIn, withPlainDigits } from './cells.ts';
import { type Cell, ColumnFit } from './column-fit.ts';

const MOST_LINKS = 1000;
/** A guess is given up once this many cells speak against it, and fewer for it: each such cell takes time. */
const MOST_ODD_CELLS = 200;
const ODD_CELLS_TOLD = 5;
/** Digits that are no quantity, and would lose their grouping as a number. */
const NAMES_A_CODE = /phone|\btel\b|mobile|\bfax\b|\bzip|post(?:al)? ?code|version|isbn|\bip\b/i;

/** What a cell must look like before it is tried, so that `007`, `+49 30` and `12e3` stay text and `1` a number. */
const SHAPES: Partial<Record<DataType, RegExp>> = {
  boolean: /^(?:true|false|yes|no|(?:un)?checked|wahr|falsch|vrai|faux|verdadero|falso)$/i,
  // An accountant's negative needs its cents: `(3)` may be a footnote, and `1990-` a span of years.
  decimal: /^(?:[-−]?(?!0\d)[\d.,][\d.,'’\s]*(?:e[+-]\d+)?|\(\d[\d.,'’\s]*[.,]\d\d\)|\d[\d.,'’\s]*[.,]\d\d-)$/i,
  date: /^(?!\d+$)\D*\d/,
  datetime: /^(?!\d+$)\D*\d/,
};

/** A data type that a column may have, and the cells that are not of it. */
export interface Guess {
  readonly fit: ColumnFit;
  odd: number;
  readonly firstOdd: Cell[];
}

/** Finds the data type of a column that has no field yet. The field that has its name is taken where every cell fits. */
export class Inference {
  /** The first values that the existing field, if it is a relation, would have to find as records. */
  readonly links = new Set<string>();
  readonly existing: ColumnFit | undefined;
  #guesses: Guess[];
  #hasLines = false;

  constructor(name: string, existing: Field | undefined) {
    this.existing = existing && new ColumnFit(existing);
    const dataTypes = NAMES_A_CODE.test(name) ? [] : (Object.keys(SHAPES) as DataType[]);
    const fits = dataTypes.map((dataType) => new ColumnFit({ key: '', dataType, many: false, time: 0 }));
    this.#guesses = fits.map((fit) => ({ fit, odd: 0, firstOdd: [] }));
  }

  add(cell: Cell): void {
    this.#hasLines ||= cell.text.includes('\n');
    this.existing?.add(cell);
    if (this.existing?.field.dataType === 'relation' && this.links.size < MOST_LINKS)
      for (const link of membersIn(cell.text, this.existing.field)) this.links.add(link);
    if (this.#guesses.length === 0) return;
    this.#guesses = this.#guesses.filter((guess) => {
      const { fit, firstOdd } = guess;
      const isShaped =
        meansNothing(cell.text, fit.field) || SHAPES[fit.field.dataType]!.test(withPlainDigits(cell.text));
      if (isShaped && fit.takes(cell)) return true;
      if (++guess.odd <= ODD_CELLS_TOLD) firstOdd.push(cell);
      return guess.odd < Math.max(MOST_ODD_CELLS, fit.fitted);
    });
  }

  /** The data type that most cells have, though not all. */
  get nearMiss(): Guess | undefined {
    const near = this.#guesses.filter(({ fit, odd }) => odd > 0 && fit.fitted > odd);
    return near.toSorted((a, b) => a.odd - b.odd)[0];
  }

  /** The fit to a field that has no key yet. A column of whole numbers is still a decimal here. */
  guess(): ColumnFit {
    const typed = this.#guesses.find(({ fit, odd }) => odd === 0 && fit.fitted > 0);
    if (typed !== undefined) return typed.fit;
    const text = this.#hasLines
      ? ({ dataType: 'richtext', format: 'block' } as const)
      : ({ dataType: 'plaintext', format: 'line' } as const);
    return new ColumnFit({ key: '', many: false, time: 0, ...text });
  }

  /** A field of whole numbers is no home for fractions, though they are tried as decimals. */
  existingFits(): boolean {
    const { misfit, field, seen, mayBeWhole } = this.existing ?? {};
    if (field === undefined || misfit !== undefined || seen?.currency !== undefined) return false;
    return kindOf(field) !== 'number' || field.dataType === 'decimal' || mayBeWhole === true;
  }
}
