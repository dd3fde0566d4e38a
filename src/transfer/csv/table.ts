import { invalid } from '../../model/failure.ts';
import { quote } from '../../model/wording.ts';
import { csvText } from './charset.ts';
import { type Layout, layoutOf, type LayoutOptions } from './layout.ts';
import { filledIn, type Row, rowsOf } from './rows.ts';
import type { Spool } from '../input/spool.ts';

const SAMPLE_LENGTH = 128 * 1024;
const MOST_FOOTER_ROWS = 10;
const TOTAL = /^(?:(?:grand )?totals?|sum|summe|gesamt):?$/i;

/** DOS ends a text with Ctrl-Z, and a table that was copied from Markdown ends with a fence. */
// oxlint-disable-next-line no-control-regex
const NO_ROW = /^(?:\x1a|```)?$/;
const RULE = /^:?[-=]{3,}:?$/;
const UNIT = /^(?:[-–%\p{Sc}]|\[\D{1,12}\]|\(\D{1,12}\)|°[CF]|[kmc]?[gm]|[kM]?Wh?|ms|min|pcs|USD|EUR|GBP)$/u;

export interface TableOptions extends LayoutOptions {
  readonly encoding?: string;
}

/** The rows of a CSV file that hold values, without all that a spreadsheet saves around them. */
export interface Table extends Layout {
  /** May be called again. Each row that is left out, other than an empty one, goes to `skip`. */
  rows(skip?: (row: Row, why: string) => void): AsyncIterable<readonly Row[]>;
}

export async function tableOf(spool: Spool, options: TableOptions, warn: (warning: string) => void): Promise<Table> {
  const text = await csvText(spool, options.encoding, warn);
  let start = '';
  for await (const piece of text()) if ((start += piece).length > SAMPLE_LENGTH) break;
  const layout = layoutOf(start, options);
  return { ...layout, rows: (skip) => valueRows(rowsOf(text(), layout.separator), layout, skip) };
}

async function* valueRows(
  pages: AsyncIterable<readonly Row[]>,
  { header, titles, separator }: Layout,
  skip?: (row: Row, why: string) => void,
): AsyncGenerator<readonly Row[]> {
  for (const title of titles) skip?.(title, 'stands above the column names');
  /** Rows that are a footer if nothing else follows them. */
  let held: Row[] = [];
  let isAfterGap = false;
  let hasValues = false;
  for await (const page of pages) {
    const rows: Row[] = [];
    for (const row of page) {
      if (row.line <= header.line) continue;
      const filled = filledIn(row);
      if (filled.length < 2 && NO_ROW.test(filled[0] ?? '')) isAfterGap = true;
      else if (filled.every((cell) => RULE.test(cell))) isAfterGap = true;
      else if (!hasValues && isUnits(row, header)) skip?.(row, 'holds units');
      else if (isHeaderAgain(row, header)) skip?.(row, 'repeats the column names');
      else {
        checkWidth(row, header, separator);
        const isNote = isAfterGap && filled.length === 1 && filledIn(header).length > 1 && looksLikeNote(row);
        if (hasValues && (isNote || isTotal(filled)) && held.length < MOST_FOOTER_ROWS) held.push(row);
        else {
          rows.push(...held, row);
          [held, isAfterGap, hasValues] = [[], false, true];
        }
      }
    }
    yield rows;
  }
  for (const row of held) skip?.(row, 'is a total or a note below the table');
}

function isHeaderAgain({ cells }: Row, header: Row): boolean {
  return header.cells.length > 1 && header.cells.every((name, at) => (cells[at] ?? '') === name);
}

function isUnits(row: Row, header: Row): boolean {
  return header.cells.length > 1 && filledIn(row).every((cell) => UNIT.test(cell));
}

/** A row with one value has its separators, unless it was never part of the table. */
function looksLikeNote({ cells }: Row): boolean {
  return (
    cells.length === 1 ||
    /^(?:[*#]|(?:source|notes?):|(?:generated|exported|printed) (?:on|by|at|from) )/i.test(cells[0]!)
  );
}

function isTotal([label = '', ...sums]: readonly string[]): boolean {
  return TOTAL.test(label) && sums.length > 0 && sums.every((sum) => /^\P{L}*\d\P{L}*$/u.test(sum));
}

function checkWidth({ cells, line }: Row, header: Row, separator: string): void {
  if (cells.findLastIndex(Boolean) < header.cells.length) return;
  throw invalid(
    `the row has ${cells.findLastIndex(Boolean) + 1} cells, and line ${header.line} names ${header.cells.length}`,
    `Put quotes around a value that holds ${quote(separator)}, or give --separator or --header if they were mistaken.`,
    { line },
  );
}
