import { basename } from 'node:path';
import type { Operation } from '../../model/change.ts';
import type { Reader } from '../../model/reader.ts';
import type { Config } from '../../model/schema/schema.ts';
import type { Spelling } from '../../model/values/scalars.ts';
import { plainName } from '../../model/wording.ts';
import type { Store } from '../../store/store.ts';
import { checkedInto } from '../folder/setup.ts';
import { type ImportOptions, type ImportRun, type ImportSummary, runImport } from '../import-run.ts';
import { LongTransaction } from '../long-transaction.ts';
import { namingFileInFailures, fileOf, type InputStream } from '../input/source.ts';
import { Matching, type SyncOptions } from '../sync/matching.ts';
import { type Column, surveyColumns } from './columns.ts';
import { showNameless } from './nameless-rows.ts';
import { columnCalled, namingColumn } from './naming.ts';
import { keyedOperations, matchedOperations, type RowsOfType } from './row-operations.ts';
import { driveOperations, freeFolder, pathsShowing, schemaOperations, typeMeant } from './setup.ts';
import { Spool } from '../input/spool.ts';
import { tableOf, type TableOptions } from './table.ts';
import { firstRepeatedRow } from './repeated-rows.ts';

export interface CsvOptions extends ImportOptions, TableOptions, Spelling, SyncOptions {
  readonly author: string;
  readonly type: string;
  /** The folder of the drive that shows the rows. A new type gets one unasked. */
  readonly into?: string;
  /** The column that the files of a new folder are named after. */
  readonly name?: string;
  /** Treats the columns as those of a new type: one that does not fit the field of its name gets a new one. */
  readonly addFields?: boolean;
}

/** Imports each row as a record, in one transaction. The file is read twice: one cell may settle its whole column. */
export async function importCsv(
  store: Store,
  source: InputStream,
  options: CsvOptions,
): Promise<ImportSummary & { readonly notes: string[] }> {
  const spool = new Spool();
  let notes: string[] = [];
  try {
    await spool.fill(source.bytes);
    const summary = await namingFileInFailures(source, () =>
      runImport(store, options, async (run, former) => {
        notes = await importTable(run, spool, source, options, former);
      }),
    );
    return { ...summary, notes };
  } finally {
    await spool.close();
  }
}

async function importTable(
  run: ImportRun,
  spool: Spool,
  source: InputStream,
  options: CsvOptions,
  former?: Reader,
): Promise<string[]> {
  const warn = (warning: string): void => run.warn(`${fileOf(source)}: ${warning}`);
  const { config } = run.world;
  const type = typeMeant(options.type, config);
  const isNewType = !config.byKey.has(type);
  const addsFields = isNewType || options.addFields === true;
  const into =
    options.into === undefined ? isNewType && defaultFolder(source, type, config) : checkedInto(options.into);

  const table = await tableOf(spool, options, warn);
  const { columns, rows } = await surveyColumns(table, run.world, { type, addsFields, spelling: options }, warn);
  const paths = pathsShowing(type, config);
  const naming = namingColumn(columns, options.name);
  const drive =
    into && !paths.some((path) => path.startsWith(`${into}/`)) && driveOperations(type, into, columns, naming, config);
  if (!drive && options.name !== undefined)
    warn(`--name applies to a new folder only, so the files of ${type} keep their names`);
  const added = columns.filter(({ isNew }) => addsFields || isNew);
  const setup = [...schemaOperations(type, added, config), ...(drive ? drive.operations : [])];

  const fields = columns.flatMap(({ field, isNew }) => (isNew ? [] : field));
  const earlier = { type, fields, version: run.batch.head().version };
  run.expectOperations(setup.length + rows);
  const transaction = new LongTransaction(run, { author: options.author });
  for (const operation of setup) await transaction.add(operation);
  const matched = options.match === undefined ? undefined : columnCalled(columns, options.match, '--match');
  const matching = new Matching(run, 'cell');
  const of = { table, columns, type, onSplit: splitWarner(warn) };
  const pages = matched ? matchedOperations(matching, matched.field, of) : keyedOperations(run, of);
  let repeated: Operation | undefined;
  for await (const operations of pages) {
    if (!isNewType && !matched) repeated ??= await firstRepeatedRow(former ?? run.world.reader, operations, earlier);
    for (const operation of operations) await transaction.add(operation);
  }
  await transaction.end();
  if (options.missing === 'delete') await matching.deleteMissing();
  if (!drive) await showNameless(run, type, columns, warn);
  if (repeated !== undefined) {
    const cause = `line ${repeated.spot?.line} is like a ${type} that was there before, and rows without a key are always added`;
    warn(
      `${cause}; if the file was imported twice, entityfs undo takes the copies back, and --match FIELD updates instead`,
    );
  }

  const notes = added.length > 0 ? [`${isNewType ? 'New type' : 'Type'} ${type}:`, ...columns.map(describe)] : [];
  if (drive) return [...notes, `Each row is a file: ${drive.path}`];
  return paths.length > 0
    ? notes
    : [...notes, `No navigation item selects ${type}. With --into FOLDER the import adds one.`];
}

/** Once for each column. */
function splitWarner(warn: (warning: string) => void): RowsOfType['onSplit'] {
  const told = new Set<Column>();
  return (column, line) => {
    if (told.has(column)) return;
    told.add(column);
    const mend = column.field.format === 'document' ? ', at a "---" line; write "***" there to keep it whole' : '';
    warn(
      `${plainName(column.name)}: a cell on line ${line}, and any like it, became several members of the list${mend}`,
    );
  };
}

function defaultFolder({ name }: InputStream, type: string, config: Config): string {
  const stem = basename(name).replace(/(?:\.\w+)?(?:\.gz)?$/, '');
  return freeFolder(/^[\p{L}\p{N}][^{}\p{Cc}]{0,49}$/u.test(stem) ? stem : type, config);
}

function describe({ name, field, isNew }: Column): string {
  return `  ${plainName(name)} → ${field.key} (${isNew ? 'new, ' : ''}${field.dataType}${field.many ? ' list' : ''})`;
}
