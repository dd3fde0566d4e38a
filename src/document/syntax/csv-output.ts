/** Records as CSV that a spreadsheet opens safely, and that an import reads back. */
import { isList, type Json } from '../../model/entity.ts';
import type { Field } from '../../model/schema/schema.ts';
import { delimiterOf } from '../../model/values/formats.ts';
import { guarded } from './csv-formulas.ts';

/** `fields` has that of each value, where there is one. */
export function csvRow(values: readonly Json[], fields: readonly (Field | undefined)[] = []): string {
  const cells = values.map((value, at) => quoted(cellOf(value, fields[at])));
  // An empty line would be no row.
  return cells.join(',') || '""';
}

function cellOf(value: Json, field: Field | undefined): string {
  if (value === null) return '';
  if (typeof value !== 'object') return typeof value === 'string' ? guarded(value) : String(value);
  const isFlat = isList(value) && value.every((member) => typeof member !== 'object');
  return isFlat ? guarded(value.join(field === undefined ? ', ' : delimiterOf(field))) : JSON.stringify(value);
}

/** Also where a spreadsheet that expects another separator would start a new cell. */
function quoted(cell: string): string {
  return /[",;|\t\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
}
