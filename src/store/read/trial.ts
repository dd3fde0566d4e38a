/** Finds out whether a role can really work with a repository. It changes nothing. */
import { Failure } from '../../model/failure.ts';
import { damagedTables, GRANT_REMEDY } from '../connection/errors.ts';
import { type Run, statement } from '../connection/statement.ts';

const ADD = ['insert'];
const ALL = ['insert', 'update', 'delete'];

/** Each table, with what a writer needs beside `select`. The guards of format 7 narrow that to its own transaction. */
export const WRITER_RIGHTS: Readonly<Record<string, readonly string[]>> = {
  entityfs: [],
  purge: [],
  head: ['update'],
  log: ['insert', 'update'],
  stored_text: ['insert', 'update'],
  words: ['insert', 'delete'],
  ...Object.fromEntries(['reversal', 'type_change', 'piece', 'chunk', 'draft_key'].map((table) => [table, ADD])),
  ...Object.fromEntries(['stored_entity', 'config', 'term'].map((table) => [table, ALL])),
  draft: ['insert', 'update'],
  ...Object.fromEntries('log type_change entity config term words text'.split(' ').map((one) => [`draft_${one}`, ALL])),
};
export const TABLES = Object.keys(WRITER_RIGHTS);
export const VIEWS = ['entity', 'saved_text'];

export async function tryRepository(run: Run, writes: boolean): Promise<void> {
  await tryRights(run, writes);
  const [[version, isLogged, hasConfigs, hasRecords] = []] = await run({
    text: `
      select version, version = (select coalesce(max(version), 0) from log),
        config_version = 0 or exists (select from config),
        exists (select from entity) or not exists (select from type_change)
      from head`,
  });
  if (version === undefined) throw damagedTables('the table head is empty');
  if (isLogged !== 't') throw damagedTables(`its log does not end at its version, ${version}`);
  if (hasConfigs !== 't') throw damagedTables('the table config is empty');
  if (hasRecords !== 't') throw damagedTables('the table stored_entity is empty');
}

export async function tryRights(run: Run, writes: boolean): Promise<void> {
  const needed = [...TABLES, ...VIEWS].flatMap((t) =>
    ['select', ...((writes && WRITER_RIGHTS[t]) || [])].map((r) => ({ t, r })),
  );
  const lacking = await run(
    statement(
      (bind) => `
        select current_user, t, to_regclass(t) is null, string_agg(r, ', ')
        from jsonb_to_recordset(${bind.json(JSON.stringify(needed))}) needed (t text, r text)
        where has_table_privilege(to_regclass(t), r) is not true group by t order by 3 desc, t`,
    ),
  );
  if (lacking[0] === undefined) return;
  const [role, table, isGone, what] = lacking[0];
  if (isGone === 't') throw damagedTables(`the table ${table} is gone`);
  const others = lacking.length > 1 ? `, and lacks rights on ${lacking.length - 1} more` : '';
  const cause = `the role ${role} may not ${what} in the table ${table}${others}`;
  throw new Failure('setup', cause, GRANT_REMEDY);
}
