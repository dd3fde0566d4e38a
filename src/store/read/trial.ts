/** Finds out whether a role can really work with a repository. It changes nothing. */
import { Failure } from '../../model/failure.ts';
import { damagedTables } from '../connection/errors.ts';
import { type Run, statement } from '../connection/statement.ts';

export const TABLES = [
  ...'entityfs head log reversal type_change stored_entity config'.split(' '),
  ...'term words stored_text piece chunk'.split(' '),
  ...'draft draft_log draft_type_change draft_entity draft_config'.split(' '),
  ...'draft_term draft_words draft_text draft_key'.split(' '),
];
const VIEWS = ['entity', 'saved_text'];

export async function tryRepository(run: Run, writes: boolean): Promise<void> {
  await tryRights(run, VIEWS, ['select']);
  await tryRights(run, TABLES, writes ? ['select', 'insert', 'update', 'delete'] : ['select']);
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

async function tryRights(run: Run, tables: readonly string[], rights: readonly string[]): Promise<void> {
  const lacking = await run(
    statement(
      (bind) => `
        select current_user, t, to_regclass(t) is null, string_agg(r, ', ')
        from unnest(${bind.texts(tables)}) t, unnest(${bind.texts(rights)}) r
        where has_table_privilege(to_regclass(t), r) is not true group by t order by 3 desc, t`,
    ),
  );
  if (lacking[0] === undefined) return;
  const [role, table, isGone, what] = lacking[0];
  if (isGone === 't') throw damagedTables(`the table ${table} is gone`);
  const others = lacking.length > 1 ? `, and lacks rights on ${lacking.length - 1} more` : '';
  const cause = `the role ${role} may not ${what} in the table ${table}${others}`;
  throw new Failure('setup', cause, 'Have its owner give the grants listed in docs/team.md.');
}
