import { attempt, Failure, invalid } from '../../model/failure.ts';
import type { Field } from '../../model/schema/schema.ts';
import type { Spelling } from '../../model/values/scalars.ts';
import { quote } from '../../model/wording.ts';
import { currencyIn, kindOf, meansNothing, membersIn, readCell, withCentury } from './cells.ts';

const SPELLINGS: Readonly<Record<ReturnType<typeof kindOf>, readonly Spelling[]>> = {
  number: [{ decimalMark: '.' }, { decimalMark: ',' }],
  date: [{ dateOrder: 'day-first' }, { dateOrder: 'month-first' }],
  boolean: [{}],
  text: [{}],
};

export interface Cell {
  readonly text: string;
  readonly line: number;
}

/** Tries the cells of a column against a field, and learns how they are spelled. */
export class ColumnFit {
  readonly field: Field;
  /** Why the first cell that does not fit does not. */
  misfit: Failure | undefined;
  fitted = 0;
  /** The first cell of each kind. */
  readonly seen: { nothing?: Cell; shortYear?: Cell; currency?: Cell; point?: Cell; comma?: Cell; exponent?: Cell } =
    {};
  /** The spellings by which some cell is not a whole number. */
  readonly #fractional = new Set<Spelling>();
  /** As a decimal, so that `1.234` in a field of whole numbers settles nothing. */
  readonly #tried: Field;
  /** Those that all cells so far allow. */
  #spellings: readonly Spelling[];
  /** The first cell that two spellings read differently. */
  #ambiguous: (Cell & { readonly readings: readonly unknown[] }) | undefined;

  constructor(field: Field) {
    this.field = field;
    this.#tried = kindOf(field) === 'number' ? { ...field, dataType: 'decimal' } : field;
    this.#spellings = SPELLINGS[kindOf(field)];
  }

  add(cell: Cell): void {
    if (this.misfit !== undefined) return;
    if (meansNothing(cell.text, this.field)) this.seen.nothing ??= cell;
    else for (const text of membersIn(cell.text, this.field)) this.#addMember({ text, line: cell.line });
  }

  /** As `add`, but a cell that does not fit ends nothing. */
  takes(cell: Cell): boolean {
    this.add(cell);
    const fits = this.misfit === undefined;
    this.misfit = undefined;
    return fits;
  }

  #addMember(cell: Cell): void {
    const read = (spelling: Spelling): unknown => {
      const value = attempt(() => readCell(cell.text, this.#tried, spelling));
      if (typeof value === 'number' && !Number.isSafeInteger(value)) this.#fractional.add(spelling);
      return value;
    };
    const all = SPELLINGS[kindOf(this.field)];
    // Once the spelling is settled, the other is tried only where that one fails.
    if (this.#spellings.length !== 1 || read(this.#spellings[0]!) instanceof Failure) {
      const results = all.map(read);
      const readings = results.filter((result) => !(result instanceof Failure));
      if (readings.length === 0) return void (this.misfit = (results[0] as Failure).at({ line: cell.line }));
      if (readings.length === 2 && readings[0] !== readings[1]) this.#ambiguous ??= { ...cell, readings };
      this.#spellings = this.#spellings.filter((spelling) => !(results[all.indexOf(spelling)] instanceof Failure));
    }
    this.fitted += 1;
    this.#note(cell);
  }

  #note(cell: Cell): void {
    const { seen, field } = this;
    if (kindOf(field) === 'date' && withCentury(cell.text) !== cell.text) seen.shortYear ??= cell;
    if (kindOf(field) !== 'number') return;
    if (cell.text.includes('.')) seen.point ??= cell;
    if (cell.text.includes(',')) seen.comma ??= cell;
    if (/e[+-]|\d{16}/i.test(cell.text)) seen.exponent ??= cell;
    const currency = currencyIn(cell.text);
    if (currency === undefined || currency === currencyIn((seen.currency ??= cell).text)) return;
    const cause = `${quote(cell.text)} is in another currency than ${quote(seen.currency.text)}`;
    this.misfit = invalid(cause, 'Give the currency a column of its own.', { line: cell.line });
  }

  get mayBeWhole(): boolean {
    return this.#spellings.some((spelling) => !this.#fractional.has(spelling));
  }

  /** What the column's own cells prove. */
  get proof(): Spelling | undefined {
    return this.#spellings.length === 1 ? this.#spellings[0] : undefined;
  }

  /** `told` is what the user said, and `around` what the other columns agree on. */
  settle(told: Spelling, around: Spelling, separator: string): Spelling {
    const part = kindOf(this.field) === 'number' ? 'decimalMark' : 'dateOrder';
    if (told[part] !== undefined) return told;
    if (this.proof !== undefined) return this.proof;
    const ambiguous = this.#ambiguous;
    // Where cells disagree, each must speak for itself.
    const agree = this.#spellings.length > 0;
    if (ambiguous === undefined) return {};
    if (agree && around[part] !== undefined) return around;
    const usual = agree && part === 'decimalMark' ? this.#usualMark(separator) : undefined;
    if (usual !== undefined) return usual;

    const options = part === 'dateOrder' ? '--date-order day-first or month-first' : '--decimal-mark point or comma';
    throw invalid(
      `${quote(ambiguous.text)} is ambiguous: it may be ${ambiguous.readings.join(' or ')}, and ${agree ? 'no other value settles it' : 'the other values disagree'}`,
      agree ? `Give ${options}.` : 'Spell all values of the column in one way.',
      { line: ambiguous.line },
    );
  }

  /** Spreadsheets separate with semicolons where the decimal mark is a comma. */
  #usualMark(separator: string): Spelling | undefined {
    const { point, comma } = this.seen;
    const isWhole = this.field.dataType !== 'decimal';
    if (point && comma) return undefined;
    if (separator === ';') return point && isWhole ? { decimalMark: ',' } : undefined;
    return (point !== undefined) !== isWhole ? { decimalMark: '.' } : undefined;
  }
}

/** One file comes from one spreadsheet, with one way to spell numbers and one for dates. */
export function agreedBy(fits: readonly ColumnFit[]): Spelling {
  const only = <T>(values: readonly (T | undefined)[]): T | undefined => {
    const distinct = new Set(values.filter((value) => value !== undefined));
    return distinct.size === 1 ? [...distinct][0] : undefined;
  };
  return {
    decimalMark: only(fits.map(({ proof }) => proof?.decimalMark)),
    dateOrder: only(fits.map(({ proof }) => proof?.dateOrder)),
  };
}
