/** Postgres counts and sums, so that no entity is sent. */
import type { Scalar } from '../../model/entity.ts';
import type { Field } from '../../model/schema/schema.ts';
import type { Figures, Group, Tally } from '../../model/totals/tally.ts';
import type { Row } from '../connection/statement.ts';
import { fieldSql, filterSql, isNumeric, membersSql, type Scope, textSql, valueSql } from './filter-sql.ts';
import { matchesSql } from './select-sql.ts';

const COLUMNS_BEFORE = 3;
const COLUMNS_PER_FIELD = 4;

export function totalsSql({ filter, counted, groupBy, fields }: Tally, scope: Scope): string {
  const values = fields.map((field, at) => `, case when counts then ${typedSql(field, scope)} end v${at}`);
  const figures = fields.map(
    (field, at) => `, count(v${at}), ${isNumeric(field) ? `sum(v${at})` : 'null'}, min(v${at}), max(v${at})`,
  );
  return `
    select g::text, count(*) filter (where counts), max(time) ${figures.join('')} from (
      select g, counts, e.time ${values.join('')} from (${matchesSql(filter, scope)}) e
      cross join lateral (select ${filterSql(counted, scope)} counts offset 0) c
      left join lateral (${groupsSql(groupBy, scope)}) groups on true offset 0) each
    group by g`;
}

function groupsSql(field: Field | undefined, scope: Scope): string {
  if (field === undefined) return 'select null::jsonb g';
  if (field.many || field.inverseOf !== undefined) return `select distinct m g from ${membersSql(field, scope)}`;
  // The first element is the value itself, or the target of a link that has attributes.
  return `select ${fieldSql(field, scope)} -> 0 g`;
}

/** Null for a value that does not fit its field, as an import may have kept. */
function typedSql(field: Field, scope: Scope): string {
  const value = valueSql(field.key, scope);
  return isNumeric(field)
    ? `case when jsonb_typeof(${value}) = 'number' then ${value}::numeric end`
    : `case when jsonb_typeof(${value}) = 'string' then ${textSql(value)} end`;
}

export function groupFrom(row: Row, { fields }: Tally): Group {
  const figures = fields.map((field, at): Figures => {
    const [filled, sum, ...ends] = row.slice(COLUMNS_BEFORE + at * COLUMNS_PER_FIELD);
    const [min, max] = ends.slice(0, 2).map((end) => (end === null ? undefined : isNumeric(field) ? Number(end) : end));
    return { filled: Number(filled), sum: sum ?? '0', min, max };
  });
  return { value: JSON.parse(row[0] ?? 'null') as Scalar | null, count: Number(row[1]), time: Number(row[2]), figures };
}
