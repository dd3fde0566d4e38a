import { whole } from '../connection/statement.ts';
import { joinRowAt } from '../rows.ts';
import { capitalsOf, heldSql, type Scope, valueSql } from './filter-sql.ts';

/** A name in lower case as steps, each with the ways to spell it. What has no case goes with the letter before it. */
function stepsOf(name: string): string[][] {
  const steps = [['']];
  for (const character of name) {
    const capitals = [...capitalsOf(character)];
    if (capitals.length > 0) steps.push([character, ...capitals]);
    else steps.push(steps.pop()!.map((start) => start + character));
  }
  return steps;
}

/** Gives the first name of an index from some text on. */
type First = (start: string) => string;

/**
 * The table `spelled`. It spells each name out letter by letter, and drops a spelling as soon as nothing in the index starts
 * with it: a few steps down the index for each letter, and no index more.
 */
function spelledSql(names: readonly string[], first: First, { bind }: Pick<Scope, 'bind'>): string {
  return `
    spelled (start, steps) as (
      select '' collate "C", steps from unnest(${bind.jsons(names.map(stepsOf))}) steps
      union all
      select start || step, steps - 0 from spelled cross join jsonb_array_elements_text(steps -> 0) step
      where starts_with(${first('start || step')}, start || step))`;
}

/** The terms of a field that are one of these names in any letter case. */
export function spellingsSql(field: string, names: readonly string[], scope: Pick<Scope, 'bind'>): string {
  const first: First = (start) =>
    `(select name from term where field = ${scope.bind.text(field)} and name >= ${start} order by name limit 1)`;
  return `
    with recursive ${spelledSql(names, first, scope)}
    select start from spelled where steps = '[]' and ${first('start')} = start`;
}

/** A value, as jsonb, for each of the first names of a field that start so in any letter case: one step to each next name. */
export function textsStartingSql(field: string, start: string, limit: number, scope: Scope): string {
  const names =
    field === 'key'
      ? '(select key name, id, since, until from entity where key is not null) names'
      : `(select name, entity id, since, until from term where field = ${scope.bind.text(field)}) names`;
  const first: First = (from) => `(select name from ${names} where name >= ${from} order by name limit 1)`;
  const next = (bound: string): string =>
    `lateral (select name, id from ${names} where name ${bound} and name < start || chr(1114111) and ${heldSql(scope)} order by name limit 1) n`;
  return `
    with recursive ${spelledSql([start], first, scope)},
    found (start, last, holder) as (
      select start, n.name, n.id from spelled cross join ${next('>= start')} where steps = '[]'
      union all
      select start, n.name, n.id from found cross join ${next('> last')})
    select ${valueSql(field, scope)} from (select holder from found limit ${whole(limit)}) f
    ${joinRowAt(scope.version, 'id', 'f.holder')}`;
}
