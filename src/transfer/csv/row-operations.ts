/** What each row of a table does to the repository. */
import { parseYaml } from '../../document/syntax/yaml-input.ts';
import type { Operation } from '../../model/change.ts';
import { type Entity, IDENTITY_FIELDS, type Json } from '../../model/entity.ts';
import { attempt, Failure, invalid } from '../../model/failure.ts';
import type { DataType, Field } from '../../model/schema/schema.ts';
import { quote } from '../../model/wording.ts';
import type { ImportRun } from '../import-run.ts';
import type { Creation, Matching } from '../sync/matching.ts';
import { kindOf, meansNothing, membersIn, readCell } from './cells.ts';
import type { Column } from './columns.ts';
import { cellsAt } from './header.ts';
import type { Row } from './rows.ts';
import type { Table } from './table.ts';

export interface RowsOfType {
  readonly table: Table;
  readonly columns: readonly Column[];
  readonly type: string;
  /** Told of a cell of a repeated column that gives several members. */
  onSplit(column: Column, line: number): void;
}

/** A row whose uid or key a record had before the import changes that record. */
export async function* keyedOperations(run: ImportRun, of: RowsOfType): AsyncGenerator<Operation[]> {
  const { table, columns } = of;
  const { version } = run.batch.head();
  const identities = ['uid', 'key'].flatMap((key) => columns.find(({ field }) => field.key === key) ?? []);
  const refOf = (row: Row): string => identities.flatMap((column) => cellsAt(row, column))[0] ?? '';
  for await (const rows of table.rows()) {
    const found = await run.world.reader.get(rows.map(refOf).filter(Boolean));
    yield rows.map((row) => {
      const [held, creation] = [found.get(refOf(row)), creationOf(row, of, 'left')];
      return held !== undefined && held.version <= version ? updateOf(held, creation) : creation;
    });
  }
}

/** A row changes the record that has its value of `field`, and there an empty cell clears. */
export async function* matchedOperations(
  matching: Matching,
  field: Field,
  of: RowsOfType,
): AsyncGenerator<Operation[]> {
  const width = of.table.header.cells.length;
  let firstShort: Row | undefined;
  let last: Row | undefined;
  for await (const rows of of.table.rows()) {
    const operations: Operation[] = [];
    for (const row of rows) {
      if (row.cells.length < width) firstShort ??= row;
      last = row;
      const step = await matching.matched(creationOf(row, of, 'cleared'), field);
      if (step !== undefined) operations.push(step);
    }
    yield operations;
  }
  // Some programs leave out the empty cells at the end of each row. A download that broke off lacks only the last row's.
  if (last !== undefined && last === firstShort) {
    const cause = `the file looks cut short: its last row has ${last.cells.length} of ${width} cells`;
    throw invalid(cause, 'Fetch it again. If it is whole, add the separators of the empty cells.', { line: last.line });
  }
}

function creationOf(row: Row, { columns, type, onSplit }: RowsOfType, empty: 'left' | 'cleared'): Creation {
  const { line } = row;
  const values = new Map<string, Json>();
  for (const column of columns) {
    const { key } = column.field;
    try {
      const value = valueIn(row, column, onSplit);
      if (value !== null || (empty === 'cleared' && !IDENTITY_FIELDS.has(key))) values.set(key, value);
    } catch (error) {
      throw error instanceof Failure ? withWiderField(error, row, column).at({ line, field: key }) : error;
    }
  }
  const uid = values.get('uid');
  values.delete('uid');
  const step = { kind: 'create', space: 'record', type, spot: { line }, values, literal: true } as const;
  return uid === undefined ? step : { ...step, uid: String(uid) };
}

const WIDER: Partial<Record<DataType, DataType>> = { integer: 'decimal', date: 'datetime' };

/** A field that was inferred from one export may be too narrow for the next, which nobody can edit. */
function withWiderField(failure: Failure, row: Row, column: Column): Failure {
  const { field } = column;
  const dataType = WIDER[field.dataType];
  if (dataType === undefined) return failure;
  if (attempt(() => valueIn(row, { ...column, field: { ...field, dataType } }, () => {})) instanceof Failure)
    return failure;
  const remedy = `${failure.remedy} To keep such values, run \`entityfs migrate convert ${field.key} ${dataType}\`.`;
  return new Failure(failure.kind, failure.message, remedy.trim(), failure.spot);
}

function valueIn(row: Row, column: Column, onSplit: RowsOfType['onSplit']): Json {
  const { field, spelling, places } = column;
  const members: Json[] = [];
  for (const at of places) {
    const cell = row.cells[at];
    if (!cell || meansNothing(cell, field)) continue;
    if (isNested(cell, field)) return parseYaml(cell).value;
    if (kindOf(field) === 'text') {
      const own = membersIn(cell, field);
      if (places.length > 1 && own.length > 1) onSplit(column, row.line);
      for (const member of own) members.push(member);
    } else
      for (const text of places.length > 1 ? [cell] : membersIn(cell, field))
        members.push(readCell(text, field, spelling));
  }
  return members.length === 0 ? null : field.many ? members : members[0]!;
}

/** A query, and a relation with attributes, are written as JSON. */
function isNested(cell: string, { dataType }: Field): boolean {
  return (dataType === 'query' || dataType === 'relation') && /^\[?\{"|^\[".*[}\]]$/.test(cell);
}

function updateOf(held: Entity, { type, uid, spot, values }: Creation): Operation {
  if (held.type !== type)
    throw invalid(`${quote(uid ?? held.key)} names a ${held.type}, not a ${type}`, 'Give the row another key.', spot);
  // A cell cannot show the blanks or the line break that a text ends with.
  const changes = [...values].filter(([key, value]) => {
    const stored = held.fields[key];
    return typeof stored !== 'string' || stored.trimEnd() !== value;
  });
  return { kind: 'update', space: 'record', ref: held.uid, spot, values: new Map(changes), literal: true };
}
