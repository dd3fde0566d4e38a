/** Finds the separator and the row of column names, from the start of a text. */
import { Failure, invalid } from '../../model/failure.ts';
import { quote } from '../../model/wording.ts';
import { filledIn, type Row, sampleRows } from './rows.ts';

/** Of two that fit equally well, the later is likelier to be part of the values. */
const SEPARATORS = ['\t', ';', '|', ','];
const SAMPLE_ROWS = 200;
const MOST_TITLE_ROWS = 20;
const MOST_REMARK_LINES = 8;

export interface LayoutOptions {
  readonly separator?: string;
  /** The line on which the column names stand. */
  readonly header?: number;
}

export interface Layout {
  readonly separator: string;
  readonly header: Row;
  /** The rows with text above the header. */
  readonly titles: readonly Row[];
}

export function layoutOf(start: string, options: LayoutOptions): Layout {
  const stated = /^"?sep=(.)"?[,;\t]*(?=[\r\n])/i.exec(start);
  const text = start.slice(stated?.[0].length ?? 0);
  const given = options.separator === undefined ? stated?.[1] : checkedSeparator(options.separator);
  const fits = (given === undefined ? SEPARATORS : [given]).map((separator) => {
    const rows = sampleRows(text, separator).filter((row) => filledIn(row).length > 0);
    const header = options.header === undefined ? headerIn(rows) : rows.find(({ line }) => line === options.header);
    return { separator, rows, header, score: scoreOf(rows.slice(0, SAMPLE_ROWS), header) };
  });
  const best = fits.reduce((most, fit) => (fit.score > most.score ? fit : most));
  const { separator, rows, header: found } = best.score > 0 ? best : fits.at(-1)!;
  // In a single column, a value with a comma is no row of names below a title.
  const header = best.score > 0 || options.header !== undefined ? found : rows[0];

  if (header === undefined) {
    if (options.header !== undefined)
      throw new Failure('usage', `no row starts on line ${options.header}`, 'Give --header the line of the names.');
    throw invalid('there is nothing to import', 'Give a row of column names, and rows below it.');
  }
  const value = filledIn(header).find(isValue);
  if (value !== undefined && options.header === undefined) {
    throw invalid(
      `the first row has the value ${quote(value)}, so it may not hold the names of the columns`,
      `Put a row of names above it, or say which line has them, as in --header ${header.line}.`,
      { line: header.line },
    );
  }
  return { separator, header, titles: rows.slice(0, rows.indexOf(header)) };
}

function checkedSeparator(written: string): string {
  const separator = ['tab', '\\t'].includes(written) ? '\t' : written;
  if (/^[^"\r\n]$/.test(separator)) return separator;
  throw new Failure('usage', `${quote(written)} cannot separate cells`, 'Give one character, or tab.');
}

/** Above 0 where the separator makes a table of most rows. Ties go to the one that makes more columns. */
function scoreOf(rows: readonly Row[], header: Row | undefined): number {
  const width = header?.cells.length ?? 0;
  if (width < 2) return 0;
  const titles = rows.indexOf(header!);
  const table = rows.slice(Math.max(0, titles));
  const whole = table.filter(({ cells }) => cells.length >= width && cells.slice(width).every((cell) => cell === ''));
  // With the wrong separator, the quotes around a cell are left in it.
  const torn = whole.filter(({ cells }) => cells.some((cell) => /^"|[,;\t|]"/.test(cell))).length;
  const single = table.filter(({ cells }) => cells.length === 1).length;
  if (titles > 0 && (table.length === 1 || single * 2 >= table.length)) return 0;
  return whole.length - torn / 2 + 1 / (2 + Math.abs(titles)) + width / 1e4;
}

/** The first row that is about as wide as the table, unless it belongs to remarks above a better one. */
function headerIn(rows: readonly Row[]): Row | undefined {
  const widest = Math.max(0, ...rows.slice(0, SAMPLE_ROWS).map((row) => filledIn(row).length));
  const wide = rows.slice(0, MOST_TITLE_ROWS).filter((row) => filledIn(row).length * 2 > widest);
  const first = wide[0] ?? rows[0];
  if (first === undefined) return undefined;

  const isBetter = (row: Row, rank: number): boolean => {
    const at = rows.indexOf(row);
    if (rank === 0 || at === rows.length - 1 || isRemark(row)) return false;
    const standsApart = row.line > rows[at - 1]!.line + 1;
    const reachesFurther = row.cells.findLastIndex(Boolean) > first.cells.findLastIndex(Boolean);
    const above = wide.slice(0, rank);
    const signs = [
      standsApart,
      reachesFurther,
      above.every(isRemark) || above.every(({ cells }) => cells[0]!.startsWith('# ')),
      headsValues(row, first, rows.slice(at + 1, SAMPLE_ROWS)),
    ];
    // Any one of these may also be true of a row of values.
    return signs.filter(Boolean).length >= 2;
  };
  return wide.find(isBetter) ?? first;
}

function isRemark(row: Row): boolean {
  const filled = filledIn(row);
  return filled.some(isValue) || (filled[0]!.endsWith(':') && !filled.at(-1)!.endsWith(':'));
}

/** Whether it is near the top, and has a word above a column of nothing but values. */
function headsValues(row: Row, first: Row, below: readonly Row[]): boolean {
  const isAboveValues = (name: string, at: number): boolean =>
    /\p{L}{3}/u.test(name) && below.every(({ cells }) => isValue(cells[at] ?? ''));
  return row.line - first.line < MOST_REMARK_LINES && row.cells.some(isAboveValues);
}

/** A number or a date. A year may well name a column. */
function isValue(cell: string): boolean {
  return /^[-+]?\d[\d.,/:\sTZ+-]*$/.test(cell) && !/^(?:19|20)\d\d$/.test(cell);
}
