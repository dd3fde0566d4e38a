import type { DataType, Field } from '../../model/schema/schema.ts';
import { kindOf, meansNothing, membersIn, withPlainDigits } from './cells.ts';
import { type Cell, Trial } from './trial.ts';

const MOST_LINKS = 1000;
/** Digits that are no quantity, and would lose their grouping as a number. */
const NAMES_A_CODE = /phone|\btel\b|mobile|\bfax\b|\bzip|post(?:al)? ?code|version|isbn|\bip\b/i;

/** What a cell must look like before it is tried, so that `007`, `+49 30` and `12e3` stay text and `1` a number. */
const SHAPES: Partial<Record<DataType, RegExp>> = {
  boolean: /^(?:true|false|yes|no|wahr|falsch|vrai|faux|verdadero|falso)$/i,
  // An accountant's negative needs its cents: `(3)` may be a footnote, and `1990-` a span of years.
  decimal: /^(?:[-−]?(?!0\d)[\d.,][\d.,'’\s]*(?:e[+-]\d+)?|\(\d[\d.,'’\s]*[.,]\d\d\)|\d[\d.,'’\s]*[.,]\d\d-)$/i,
  date: /^(?!\d+$)/,
  datetime: /^(?!\d+$)/,
};

/** Finds the data type of a column that has no field yet. The field that has its name is taken where every cell fits. */
export class Inference {
  /** The first values that the rival, if it is a relation, would have to find as records. */
  readonly links = new Set<string>();
  readonly rival: Trial | undefined;
  #guesses: Trial[];
  #hasLines = false;
  /** The guess that lasted longest, and the cell that ended it. */
  nearMiss: { readonly trial: Trial; readonly cell: Cell } | undefined;

  constructor(name: string, rival: Field | undefined) {
    this.rival = rival && new Trial(rival);
    const dataTypes = NAMES_A_CODE.test(name) ? [] : (Object.keys(SHAPES) as DataType[]);
    this.#guesses = dataTypes.map((dataType) => new Trial({ key: '', dataType, many: false, time: 0 }));
  }

  add(cell: Cell): void {
    this.#hasLines ||= cell.text.includes('\n');
    this.rival?.add(cell);
    if (this.rival?.field.dataType === 'relation' && this.links.size < MOST_LINKS)
      for (const link of membersIn(cell.text, this.rival.field)) this.links.add(link);
    if (this.#guesses.length === 0) return;
    this.#guesses = this.#guesses.filter((trial) => {
      const isShaped =
        meansNothing(cell.text, trial.field) || SHAPES[trial.field.dataType]!.test(withPlainDigits(cell.text));
      if (isShaped) trial.add(cell);
      if (isShaped && trial.misfit === undefined) return true;
      if (trial.fitted > (this.nearMiss?.trial.fitted ?? 0)) this.nearMiss = { trial, cell };
      return false;
    });
  }

  /** A trial of a field without a key. A column of whole numbers is still a decimal here. */
  guess(): Trial {
    const typed = this.#guesses.find(({ fitted }) => fitted > 0);
    if (typed !== undefined) return typed;
    const text = this.#hasLines
      ? ({ dataType: 'richtext', format: 'block' } as const)
      : ({ dataType: 'plaintext', format: 'line' } as const);
    return new Trial({ key: '', many: false, time: 0, ...text });
  }

  /** A field of whole numbers is no home for fractions, though their trial cannot tell. */
  rivalFits(): boolean {
    const { misfit, field, seen, mayBeWhole } = this.rival ?? {};
    if (field === undefined || misfit !== undefined || seen?.currency !== undefined) return false;
    return kindOf(field) !== 'number' || field.dataType === 'decimal' || mayBeWhole === true;
  }
}
