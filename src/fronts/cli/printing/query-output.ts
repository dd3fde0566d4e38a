/** The formats in which `query` prints. */
import type { Json } from '../../../model/entity.ts';
import type { Tree } from '../../../navigation/tree.ts';
import {
  type Heading,
  headingsOf,
  queryPages,
  type TypedQuery,
  valuesUnder,
} from '../../../repository/read/query/pages.ts';
import { csvRow } from '../../../document/syntax/csv-output.ts';
import { tableCell, tableLines } from './table-lines.ts';
import { jsonOf, printJsonArray, printLines, tell, write } from '../terminal.ts';
import { yamlLines } from './yaml-lines.ts';

export type QueryFormat = 'yaml' | 'json' | 'jsonl' | 'csv' | 'table';

type Pages = AsyncIterable<readonly Record<string, Json>[]>;

export async function printQuery(tree: Tree, query: TypedQuery, format: QueryFormat): Promise<void> {
  const pages = queryPages(tree, query, (warning) => tell(`entityfs: warning: ${warning}`));
  switch (format) {
    case 'json':
      return printJsonArray(pages);
    case 'jsonl':
      for await (const page of pages) await write(page.map((record) => `${jsonOf(record)}\n`).join(''));
      return;
    case 'yaml':
      return printYaml(pages);
    case 'csv':
      return printCsv(await headingsOf(tree, query), pages);
    case 'table':
      return printTable(await headingsOf(tree, query), pages);
  }
}

async function printYaml(pages: Pages): Promise<void> {
  for await (const page of pages) {
    if (page.length > 0) await printLines(yamlLines(page));
  }
}

/** CSV has no escapes, so only a terminal is spared control characters: a file must hold the text as it is. */
async function printCsv(headings: readonly Heading[], pages: Pages): Promise<void> {
  const print = (rows: readonly string[]): Promise<void> =>
    process.stdout.isTTY
      ? printLines(rows.flatMap((row) => row.split('\n')))
      : write(rows.map((row) => `${row}\n`).join(''));
  const fields = headings.map(({ field }) => field);
  await print([csvRow(headings.map(({ name }) => name))]);
  for await (const page of pages) await print(page.map((record) => csvRow(valuesUnder(headings, record), fields)));
}

async function printTable(headings: readonly Heading[], pages: Pages): Promise<void> {
  const rows = [headings.map(({ name }) => tableCell(name))];
  for await (const page of pages) {
    for (const record of page)
      rows.push(valuesUnder(headings, record).map((value, at) => tableCell(value, headings[at]!.field === undefined)));
  }
  await printLines(tableLines(rows));
}
