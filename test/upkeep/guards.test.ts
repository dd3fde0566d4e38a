import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { newestPostgres } from '../../src/host/database/postgres-binaries.ts';
import { TABLES, VIEWS } from '../../src/store/read/trial.ts';
import { Sandbox } from '../support/mount.ts';
import { sql, testDatabaseUrl } from '../support/postgres.ts';
import { libraryOf, liveIn } from './lived-in.ts';

const roleNamed = (name: string) => `${name}_${randomBytes(4).toString('hex')}`;
const [owner, granted, byHand, reader] = ['owner', 'granted', 'by_hand', 'reader'].map(roleNamed);
const urlOf = (role: string) => testDatabaseUrl().replace(/user=\w+/, `user=${role}`);
const HISTORY = TABLES.filter((table) => !table.startsWith('draft'));
let box: Sandbox;

beforeAll(async () => {
  await sql([owner, granted, byHand, reader].map((role) => `create role ${role} login`).join(';'));
  box = new Sandbox({ db: urlOf(owner) });
  await sql(`create schema ${box.repo} authorization ${owner}`);
  await box.init('blank');
  await box.ok(['grant', granted, 'writer']);
  await sql(`grant usage on schema ${box.repo} to ${byHand};
    grant select, insert, update, delete on all tables in schema ${box.repo} to ${byHand}`);
  // All of it is done as the writer, which shows that it can.
  const writers = new Sandbox({ db: urlOf(granted), repo: box.repo });
  await liveIn(writers).finally(() => writers.close());
}, 60_000);
afterAll(() => box.close());

const rowsOf = (table: string) => `(select md5(string_agg(t::text, '' order by t::text)) from ${box.repo}.${table} t)`;
const stored = async () => (await sql(`select ${HISTORY.map((table) => `${rowsOf(table)} "${table}"`).join(', ')}`))[0];

/** Each attempt is a transaction of its own. Gives those that went through. */
async function passing(role: string, attempts: readonly string[]): Promise<string[]> {
  const script = attempts.map(
    (
      attempt,
      at,
    ) => `begin \\; set local search_path = ${box.repo}, pg_temp \\; ${attempt.replaceAll(';', ' \\;')} \\; commit;
      \\echo attempt ${at} :SQLSTATE\nrollback;`,
  );
  const psql = join(newestPostgres().folder, 'psql');
  const { stdout } = await box.start(psql, ['-Xq', urlOf(role)], { input: script.join('\n') }).done;
  const states = [...stdout.matchAll(/^attempt \d+ (\w+)$/gm)].map(([, state]) => state);
  expect(states).toHaveLength(attempts.length);
  // Any other error would show only that the attempt was badly written.
  return attempts.flatMap((attempt, at) => (states[at] === '42501' ? [] : `${states[at]}: ${attempt}`));
}

const NEXT = `insert into log (version, config_version, time, author, undoes, commit_id, record_base, config_base, size, types)
  select version + 1, config_version, time + 1, 'someone', '{}', gen_random_uuid(), 0, 0, 0, '{}' from head`;
const MOVE_HEAD = 'update head set version = version + 1, time = time + 1';
/** Within a transaction that is in order otherwise. */
const amid = (attempt: string) => `${NEXT}; ${attempt}; ${MOVE_HEAD}`;
const OPEN = '(select max(version) from log)';
const STEP = `'{"author": "a", "undoes": "{}", "size": 0, "id": "00000000-0000-0000-0000-000000000000", "message": "rewritten"}'`;

describe.each([
  ['entityfs grant', granted],
  ['hand', byHand],
])('a writer with rights from %s', (_, role) => {
  it('can neither change nor delete a row of any table or view', async () => {
    const columns = await sql(`
      select table_name t, column_name c from information_schema.columns
      where table_schema = '${box.repo}' and table_name = any('{${[...HISTORY, ...VIEWS]}}') and is_updatable = 'YES'`);

    const changes = columns.filter(({ t }) => t !== 'head').map(({ t, c }) => `update ${t} set ${c} = ${c}`);
    const removals = [...HISTORY, ...VIEWS].map((table) => `delete from ${table}`);
    const others = HISTORY.flatMap((table) => [
      `truncate ${table}`,
      `drop table ${table} cascade`,
      `alter table ${table} disable trigger all`,
    ]);
    const before = await stored();
    expect(await passing(role, [...changes, ...removals, ...[...changes, ...removals].map(amid), ...others])).toEqual(
      [],
    );
    expect(await stored()).toEqual(before);
  });

  it('cannot add to a past version, move the head back, or leave rows for the next writer to sign', async () => {
    const ending = (table: string, more: string) =>
      amid(`update ${table} set until = ${OPEN}, ${more} where until = 2147483647`);
    const attempts = [
      'insert into entityfs select * from entityfs',
      'insert into head select * from head',
      `insert into purge values (1, 1, gen_random_uuid(), '{}')`,
      'update head set version = version - 1',
      'update head set (version, config_version, time) = (select version, config_version, time from log where version = 1)',
      'update head set version = version + 1',
      'update head set time = 0',
      'update head set last_record = 0',
      NEXT,
      `${NEXT.replace('version + 1', 'version + 2')}; update head set version = version + 2, time = time + 1`,
      `${NEXT.replace('time + 1', 'time - 1')}; update head set version = version + 1, time = time - 1`,
      `${NEXT.replace('types)', 'types, role)').replace(' from head', `, '${owner}' from head`)}; ${MOVE_HEAD}`,
      amid(`update log set role = '${owner}' where version = ${OPEN}`),
      `${amid('select')}; update log set author = 'other' where version = ${OPEN}`,
      ...[
        'insert into reversal values (1, 2)',
        `insert into type_change values ('New', 2, 1)`,
        ...['stored_entity', 'config'].map(
          (table) =>
            `insert into ${table} (time, key_time, id, since, uid, type, fields) values (1, 1, 999, 1, 'u', 'Task', '{}')`,
        ),
        `insert into term (entity, since, field, name, type) values (1, 1, 'title', 'x', 'Task')`,
        `insert into words values (1, 1, true, 'x')`,
        `insert into stored_text (form, owner, since, time) values ('f', 'o', 1, 1)`,
        `insert into piece values (gen_random_uuid(), 'x')`,
        `insert into chunk values (sha256('x'), 'y')`,
        `update stored_entity set until = (select version from head) where key = 'mop'`,
      ].flatMap((attempt) => [attempt, amid(attempt)]),
      `insert into term (entity, since, field, name, type) select 1, version + 1, 'title', 'x', 'Task' from head`,
      amid(`insert into words select entity, ${OPEN}, whole, 'x', digest from words where digest is not null`),
      amid(`update stored_entity set until = ${OPEN} where key = 'undone'`),
      ending('stored_entity', `fields = '{}'`),
      ending('stored_entity', `fields = null, pieces = pack('{}')`),
      ending('stored_entity', `type = 'Other'`),
      ending('config', `fields = '{}'`),
      ending('term', `name = 'other'`),
      `create temp table head on commit drop as select 0 version; set local search_path = ${box.repo}; delete from term`,
      'set session_replication_role = replica',
    ];
    const before = await stored();
    expect(await passing(role, attempts)).toEqual([]);
    expect(await stored()).toEqual(before);
  });

  it('gets no further through a function, since none runs with its owner’s rights', async () => {
    const functions = await sql(`select prosecdef from pg_proc where pronamespace = '${box.repo}'::regnamespace`);
    expect(new Set(functions.map(({ prosecdef }) => prosecdef))).toEqual(new Set([false]));
    const calls = ['add_step', 'add_part'].map((name) => `select ${name}(${STEP}, 1, 1, 1, 0, 0)`);
    const before = await stored();
    expect(await passing(role, [...calls, ...calls.map(amid), `select add_part(${STEP}, 99, 1, 1, 0, 0)`])).toEqual([]);
    expect(await stored()).toEqual(before);
  });

  it('adds transactions, which carry its role whatever author it names', async () => {
    expect(await passing(role, [amid('select')])).toEqual([expect.stringMatching(/^00000/)]);
    const library = await libraryOf(box, { db: urlOf(role), author: 'boss' });
    await library.create({ type: 'Task', title: `By ${role}` }).finally(() => library.close());
    expect(await box.json(['log', '--limit', '2'])).toMatchObject([
      { author: 'boss', role },
      { author: 'someone', role },
    ]);
    expect(await box.ok(['log', '--limit', '1'])).toContain(`boss  (role ${role})`);
  });
});

it('lets a writer commit a draft, and leaves no fault', async () => {
  await box.ok(['draft', 'commit', 'proposal', '--db', urlOf(granted)]);
  expect(await box.faults()).toBeNull();
});

it('grants only as the owner, not in a dry run, and in the place of earlier rights', async () => {
  const as = (role: string, ...args: string[]) => box.cli([...args, '--db', urlOf(role)]);
  expect(await as(granted, 'grant', reader, 'writer')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('only the repository'),
  });
  expect(await box.ok(['grant', reader, 'reader', '--dry-run'])).toContain('grant select on');
  expect(await sql(`select has_schema_privilege('${reader}', '${box.repo}', 'usage') may`)).toEqual([{ may: false }]);
  await box.ok(['grant', byHand, 'reader']);
  expect(await as(byHand, 'check')).toMatchObject({ code: 0 });
  expect(await passing(byHand, [amid('select'), 'delete from draft_log'])).toEqual([]);
  await sql(`grant ${owner} to ${reader}`);
  expect((await box.cli(['grant', reader, 'reader'])).stderr).toContain('can still change the past');
});
