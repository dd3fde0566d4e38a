import { TYPE_FIELD } from '../../model/schema/built-in.ts';
import type { Operation } from '../../model/change.ts';
import type { Json } from '../../model/entity.ts';
import { allOf } from '../../model/filter/filter.ts';
import type { Filter } from '../../model/filter/query.ts';
import type { Reader } from '../../model/reader.ts';
import type { Field } from '../../model/schema/schema.ts';

/** Their values are stored as they are read from a cell. */
const COMPARED = ['plaintext', 'integer', 'decimal', 'date'];
const MOST_CANDIDATES = 5000;

/** The first new row that is like a record from `version` or before: the sign of a file that is imported again. */
export async function firstRepeatedRow(
  reader: Reader,
  operations: readonly Operation[],
  table: { readonly type: string; readonly fields: readonly Field[]; readonly version: number },
): Promise<Operation | undefined> {
  const fields = table.fields.filter(({ dataType, many }) => !many && COMPARED.includes(dataType));
  const rows = operations.filter((step) => step.kind === 'create');
  const [field] = fields;
  if (field === undefined || rows.length === 0) return undefined;
  const values = rows.map((row) => row.values.get(field.key)).filter((value) => typeof value !== 'object');
  const ofType: Filter = { op: 'in', field: TYPE_FIELD, values: [table.type] };
  const filter = allOf(ofType, { op: 'in', field, values: values.filter((value) => value !== undefined) });
  const alike = await reader.find({ filter, limit: MOST_CANDIDATES, fields: fields.map(({ key }) => key) });

  const textOf = (valueOf: (key: string) => Json | undefined): string =>
    JSON.stringify(fields.map(({ key }) => valueOf(key)));
  const earlier = alike.filter(({ version }) => version <= table.version);
  const known = new Set(earlier.map((record) => textOf((key) => record.fields[key])));
  return rows.find((row) => known.has(textOf((key) => row.values.get(key))));
}
