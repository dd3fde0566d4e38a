import { capitalsOf, type Scope } from './filter-sql.ts';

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

/**
 * The terms of a field that are one of these names in any letter case. It spells each name out letter by letter, and
 * drops a spelling as soon as no term starts with it: a few steps down the index for each letter, and no index more.
 */
export function spellingsSql(field: string, names: readonly string[], { bind }: Pick<Scope, 'bind'>): string {
  const first = (start: string): string =>
    `(select name from term where field = ${bind.text(field)} and name >= ${start} order by name limit 1)`;
  return `
    with recursive spelled (start, steps) as (
      select '' collate "C", steps from unnest(${bind.jsons(names.map(stepsOf))}) steps
      union all
      select start || step, steps - 0 from spelled cross join jsonb_array_elements_text(steps -> 0) step
      where starts_with(${first('start || step')}, start || step))
    select start from spelled where steps = '[]' and ${first('start')} = start`;
}
