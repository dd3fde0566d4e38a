import { pipeline, Readable } from 'node:stream';
import { CsvError, type Options, parse } from 'csv-parse';
import { parse as parseWhole } from 'csv-parse/sync';
import { type Failure, invalid } from '../../model/failure.ts';
import { MAX_FILE_BYTES } from '../../model/limits.ts';
import { unguarded } from '../../document/syntax/csv-formulas.ts';

const ROWS_AT_A_TIME = 1000;

export interface Row {
  /** Where it starts: a cell may run over several lines. */
  readonly line: number;
  readonly cells: readonly string[];
}

/** People write `5" nail` without quotes around it, and a blank behind each comma. */
function optionsFor(separator: string): Options {
  return {
    delimiter: separator,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    relax_quotes: true,
    ltrim: true,
    max_record_size: MAX_FILE_BYTES,
  };
}

/** The rows of a text that may end in the middle of one. */
export function sampleRows(text: string, separator: string): Row[] {
  const records = parseWhole(text, { ...optionsFor(separator), skip_records_with_error: true });
  let line = 1;
  return records.map((record) => {
    const row = { line, cells: record.map(tidy) };
    line += linesIn(record);
    return row;
  });
}

export async function* rowsOf(text: AsyncIterable<string>, separator: string): AsyncGenerator<Row[]> {
  let line = 1;
  // Lines are counted as the parser goes, since it drops the rows that it still holds when it fails.
  const toRow = ({ record, raw }: { record: string[]; raw: string }): Row => {
    // A quote that was left open swallows the rows up to the next one, and the parser hands it back with the text.
    const isOpen = (cell: string): boolean =>
      cell.startsWith('"') && /[\r\n]/.test(cell) && !raw.includes(`"${cell.replaceAll('"', '""')}"`);
    if (record.some(isOpen)) throw unclosed(line);
    const row = { line, cells: record.map(tidy) };
    line += linesIn(record);
    return row;
  };
  const parser = parse({ ...optionsFor(separator), raw: true, on_record: toRow as unknown as Options['on_record'] });
  let rows: Row[] = [];
  let length = 0;
  try {
    for await (const row of pipeline(Readable.from(text), parser, () => undefined) as AsyncIterable<Row>) {
      for (const cell of row.cells) length += cell.length;
      if (rows.push(row) < ROWS_AT_A_TIME && length < MAX_FILE_BYTES) continue;
      yield rows;
      [rows, length] = [[], 0];
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    if (error.code !== 'CSV_MAX_RECORD_SIZE') throw unclosed(line);
    throw invalid(`the row is over the limit of ${MAX_FILE_BYTES / 2 ** 20} MiB`, 'Look for an open quote.', { line });
  }
  yield rows;
}

function unclosed(line: number): Failure {
  const remedy = 'Close it. A quote inside a quoted cell is written twice: "a ""b"" c".';
  return invalid('a quote in this row is not closed', remedy, { line });
}

function linesIn(record: readonly string[]): number {
  return record.reduce((count, cell) => count + (cell.match(/\r\n?|\n/g)?.length ?? 0), 1);
}

/** `="007"` is how a text is kept from a spreadsheet's arithmetic. Quotes with a blank behind are left by the parser. */
function tidy(cell: string): string {
  if (cell.includes('"')) {
    const inner = /^="([^"]*)"$/.exec(cell)?.[1] ?? /^"(.*)"[ \t]+$/.exec(cell)?.[1];
    if (inner !== undefined) return inner.trim();
  }
  return unguarded(/[\r\n]/.test(cell) ? cell.replace(/\r\n?/g, '\n').replace(/^\n+/, '').trimEnd() : cell.trim());
}

export function filledIn({ cells }: Row): string[] {
  return cells.filter((cell) => cell !== '');
}
