import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { Failure } from '../model/failure.ts';
import { isStorable } from '../model/values/unicode.ts';
import type { Database } from './connection/database.ts';
import { damagedTables, GRANT_REMEDY, sqlState } from './connection/errors.ts';
import { NO_TIME_LIMITS } from './connection/session.ts';
import { FUNCTIONS as FUNCTIONS_1 } from './format-1/functions.ts';
import { TABLES as TABLES_1 } from './format-1/tables.ts';
import { FUNCTIONS as FUNCTIONS_2 } from './format-2/functions.ts';
import { TABLES as TABLES_2 } from './format-2/tables.ts';
import { TABLES as TABLES_3 } from './format-3/tables.ts';
import { TABLES as TABLES_4 } from './format-4/tables.ts';
import { indexLinks } from './format-5/index-links.ts';
import { ADD_ROWS } from './format-6/add-rows.ts';
import { CHANGES_AFTER } from './format-6/changes-after.ts';
import { PIECES } from './format-6/pieces.ts';
import { IDENTITIES, RIGHTS, TABLES as TABLES_6, VIEWS } from './format-6/tables.ts';
import { DRAFT_LIFE } from './format-7/draft-life.ts';
import { DRAFT_TABLES } from './format-7/draft-tables.ts';
import { DRAFT_WRITES } from './format-7/draft-writes.ts';
import { GUARDS, LOGIN_ROLES } from './format-7/guards.ts';
import { PURGES } from './format-7/purges.ts';
import { statement, type Run } from './connection/statement.ts';

/** SQL, or work that SQL cannot do. */
export type Migration = string | ((run: Run) => Promise<void>);

/** Each leads from the format before it to the next. One that was released never changes. */
export const MIGRATIONS: readonly Migration[] = [
  TABLES_1 + FUNCTIONS_1,
  TABLES_2 + FUNCTIONS_2,
  TABLES_3,
  TABLES_4,
  indexLinks,
  TABLES_6 + IDENTITIES + PIECES + VIEWS + RIGHTS + ADD_ROWS + CHANGES_AFTER,
  DRAFT_TABLES + DRAFT_LIFE + DRAFT_WRITES + LOGIN_ROLES + PURGES + GUARDS,
];

const OLDEST_SERVER = 14;
const MAX_SCHEMA_NAME_BYTES = 63;

export interface RepositoryInfo {
  readonly id: string;
  readonly writable: boolean;
  /** Set where the repository is still to be made, inside the transaction that uses it. */
  readonly prepare?: (run: Run) => Promise<unknown>;
}

type Schema =
  { readonly is: 'absent' | 'empty' } | ({ readonly is: 'repository'; readonly format: number } & RepositoryInfo);

/** A repository's name is its schema's. Postgres would cut a long one short without a word. */
export function checkRepositoryName(name: string): void {
  const refuse = (cause: string): never => {
    throw new Failure(
      'usage',
      `${JSON.stringify(name)} cannot name a repository: ${cause}`,
      'Choose another with --repo.',
    );
  };
  if (name === '') refuse('it is empty');
  if (!isStorable(name) || /\p{Cc}/u.test(name)) refuse('it holds a control character');
  if (Buffer.byteLength(name) > MAX_SCHEMA_NAME_BYTES) refuse(`it is over ${MAX_SCHEMA_NAME_BYTES} bytes`);
  if (/^(public$|information_schema$|\$user$|pg_)/.test(name)) refuse('Postgres keeps that name for itself');
}

async function inspect(run: Run, name: string, newest: number): Promise<Schema> {
  const [row = []] = await run(
    statement(
      (bind) => `
        select current_setting('server_version_num')::integer / 10000, current_setting('server_encoding'), current_user,
          has_schema_privilege(n.oid, 'usage'),
          exists (select from pg_depend where refclassid = 'pg_namespace'::regclass and refobjid = n.oid
            and classid <> 'pg_default_acl'::regclass),
          exists (select from pg_class c join pg_attribute a on a.attrelid = c.oid
            where c.relnamespace = n.oid and c.relname = 'entityfs' and a.attname = 'format')
        from (select) one left join pg_namespace n on n.nspname = ${bind.text(name)}`,
    ),
  );
  const [major, encoding, role, usable, occupied, marked] = row;
  const quoted = JSON.stringify(name);
  if (Number(major) < OLDEST_SERVER) {
    throw new Failure('setup', `the database runs Postgres ${major}`, `Use Postgres ${OLDEST_SERVER} or newer.`);
  }
  if (encoding !== 'UTF8') {
    throw new Failure(
      'setup',
      `the database's encoding is ${encoding}`,
      'Use one made with: createdb -E UTF8 -T template0 NAME',
    );
  }
  if (usable === null) return { is: 'absent' };
  if (usable === 'f') {
    throw new Failure('setup', `the role ${role} may not use the schema ${quoted}`, GRANT_REMEDY);
  }
  if (occupied === 'f') return { is: 'empty' };
  if (marked === 'f') {
    throw new Failure(
      'setup',
      `the schema ${quoted} holds something other than a repository`,
      'Choose another name with --repo.',
    );
  }
  const [[format, id, writable] = []] = await run({
    text: `
      select format, id, not pg_is_in_recovery() and current_setting('transaction_read_only') = 'off'
        and coalesce(has_table_privilege(to_regclass('log'), 'insert'), true)
      from entityfs`,
  });
  if (format === undefined) throw damagedTables('the table entityfs is empty');
  if (Number(format) > newest) {
    throw new Failure(
      'setup',
      `the repository ${quoted} has format ${format}, and this entityfs knows formats up to ${newest}`,
      'Upgrade entityfs.',
    );
  }
  return { is: 'repository', format: Number(format), id: id ?? '', writable: writable === 't' };
}

async function migrate(run: Run, name: string, newId: string, migrations: readonly Migration[]): Promise<Schema> {
  await run({ text: `select ${NO_TIME_LIMITS}` });
  await run(statement((bind) => `select pg_advisory_xact_lock(hashtext('entityfs'), hashtext(${bind.text(name)}))`));
  const schema = await inspect(run, name, migrations.length);
  const format = schema.is === 'repository' ? schema.format : 0;
  if (schema.is === 'absent') await run({ text: `create schema ${pg.escapeIdentifier(name)}` });
  if (format === 0) {
    await run({
      text: `create table entityfs (format integer not null, id text not null);
        insert into entityfs values (0, '${newId}')`,
    });
  } else if (format < migrations.length) {
    // What an administrator's upgrade adds must belong to the owner too, or the owner could not make the next one.
    await run({
      text: `select set_config('role', pg_get_userbyid(relowner), true) from pg_class where oid = 'entityfs'::regclass`,
    });
    // A commit that is under way ends first, so that the migration sees its rows. Those that come later must wait for
    // the table: waiting for its row, they would hold a lock on it, and deadlock with a migration that alters it.
    await run({ text: 'lock table head in exclusive mode; select from head for update' });
  }
  for (const migration of migrations.slice(format))
    await (typeof migration === 'string' ? run({ text: migration }) : migration(run));
  // Changing the head makes a writer that waits under a stricter isolation start again, and so meet the new format.
  if (format < migrations.length)
    await run({ text: `update entityfs set format = ${migrations.length}; update head set version = version` });
  return inspect(run, name, migrations.length);
}

/** Finds the repository, and creates it or brings it to the present format: all or nothing, one process at a time. */
export async function prepareRepository(
  database: Database,
  name: string,
  create: boolean | 'in-batch',
  migrations: readonly Migration[],
): Promise<RepositoryInfo> {
  const found = await inspect((query) => database.runUncounted(query), name, migrations.length);
  if (found.is === 'repository' && found.format === migrations.length) return found;
  const quoted = JSON.stringify(name);
  if (found.is !== 'repository' && !create) {
    throw new Failure(
      'not-found',
      `there is no repository ${quoted}`,
      'Create it with entityfs init, or name another with --repo.',
    );
  }
  const newId = randomBytes(12).toString('hex');
  const prepare = (run: Run): Promise<Schema> =>
    migrate(run, name, newId, migrations).catch((error: unknown) => {
      if (sqlState(error) !== '42501' && sqlState(error) !== '25006') throw error;
      const { message } = error as Error;
      if (found.is !== 'repository') {
        const remedy = 'Do it on the primary, as a role that may create schemas (docs/team.md).';
        throw new Failure('setup', `cannot create the repository ${quoted}: ${message}`, remedy);
      }
      throw new Failure(
        'setup',
        `cannot upgrade the repository ${quoted} from format ${found.format} to ${migrations.length}: ${message}`,
        'Have its owner run `entityfs log` on the primary with this entityfs, which upgrades it (docs/team.md).',
      );
    });
  if (found.is !== 'repository' && create === 'in-batch') {
    const coming = {
      id: newId,
      writable: true,
      async prepare(run: Run): Promise<void> {
        const schema = await prepare(run);
        // Another process may have been quicker.
        if (schema.is === 'repository') coming.id = schema.id;
      },
    };
    return coming;
  }
  const migrated = await database.retry('write', async (connection, deadline) => {
    const run: Run = (query) => database.guard(connection, connection.run(query), deadline);
    await database.guard(connection, connection.begin(), deadline);
    const schema = await prepare(run);
    await run({ text: 'commit' });
    return schema;
  });
  if (migrated.is !== 'repository') throw new Error('the migration left no repository');
  return migrated;
}
