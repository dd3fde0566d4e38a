import type { KeyPattern } from '../../model/values/key-pattern.ts';
import { entityColumns } from '../rows.ts';
import { heldSql, type Scope } from './filter-sql.ts';

/** The records that have one of these keys in any letter case. */
export function keyedLikeSql(keys: readonly string[], scope: Scope): string {
  const folded = [...new Set(keys.map((key) => key.toLowerCase()))];
  return `
    select ${entityColumns()} from unnest(${scope.bind.texts(folded)}) k cross join lateral (
      select * from entity
      where length(key) > 0 and length(key) = length(k) and lower(key) = k and ${heldSql(scope)} offset 0) e`;
}

/**
 * For each count of digits, the key of a pattern with the highest number, in any version and any draft: one step down
 * each index.
 */
export function highestKeysSql({ prefix, suffix }: KeyPattern, { bind }: Pick<Scope, 'bind'>): string {
  const [start, end] = [prefix.toLowerCase(), suffix.toLowerCase()];
  const [first, literals] = [bind.text(start), bind.integer(start.length + end.length)];
  const highestIn = (table: string): string => `
    select e.key
    from generate_series(1, (select max(length(key)) from ${table} where length(key) > 0) - ${literals}::integer) digits
    cross join lateral (
      select key from ${table}
      where length(key) > 0 and length(key) = digits + ${literals}::integer
        and lower(key) between ${first} || '0' and ${first} || ':'
        and (lower(key) ~ ${bind.text(`^${start}[0-9]+${end}$`)}) is true
      order by lower(key) desc limit 1) e`;
  return `${highestIn('entity')} union all ${highestIn('draft_key')}`;
}
