/** Adds the links of every state of every record to `term`, as their commits would have. */
import { linkNamesOf } from '../../document/links/held.ts';
import type { Fields } from '../../model/entity.ts';
import { type Run, statement } from '../connection/statement.ts';

const ROWS_PER_PAGE = 1000;

interface Term {
  readonly entity: number;
  readonly type: string;
  readonly name: string;
  readonly since: number;
  readonly until: number;
}

export async function indexLinks(run: Run): Promise<void> {
  /** By name, the terms of the last state read, which the next state of its record may prolong. */
  let open = new Map<string, Term>();
  for (let last = { entity: 0, until: 0 }, isDone = false; !isDone;) {
    const rows = await run(
      statement(
        (bind) => String.raw`
          select id, since, until, type, case when fields::text ~ '\[\[|\][(:]' then fields::text end from (
            select * from entity where (id, until) > (${bind.integer(last.entity)}, ${bind.integer(last.until)})
            order by id, until limit ${ROWS_PER_PAGE}) e`,
      ),
    );
    const ended: Term[] = [];
    for (const row of rows) {
      const [entity, since, until, type, fields] = [Number(row[0]), Number(row[1]), Number(row[2]), row[3]!, row[4]];
      const earlier = open;
      open = new Map();
      for (const name of linkNamesOf(fields ? { type, fields: JSON.parse(fields) as Fields } : null)) {
        const held = earlier.get(name);
        const goesOn = held?.entity === entity && held.until === since && held.type === type;
        if (goesOn) earlier.delete(name);
        open.set(name, { entity, type, name, since: goesOn ? held.since : since, until });
      }
      for (const term of earlier.values()) ended.push(term);
      last = { entity, until };
    }
    isDone = rows.length < ROWS_PER_PAGE;
    await insert(run, isDone ? [...ended, ...open.values()] : ended);
  }
}

async function insert(run: Run, terms: readonly Term[]): Promise<void> {
  if (terms.length === 0) return;
  await run(
    statement(
      (bind) => `
        insert into term (entity, since, until, field, name, type)
        select entity, since, until, '$link', name, type from jsonb_to_recordset(${bind.json(JSON.stringify(terms))})
          as t (entity integer, since integer, until integer, name text, type text)`,
    ),
  );
}
