import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { MIGRATIONS } from '../../src/store/migrations.ts';
import { startPgBouncer } from '../support/pgbouncer.ts';
import { openTestStore, sql } from '../support/postgres.ts';
import { startStandby } from '../support/standby.ts';
import { startTeamServer } from '../support/team-server.ts';
import { all, basis, commitOn, create, is, present, proseOf, save, update } from './records.ts';

const PASSWORD = 'open:se\\same/@';
const documented = [...readFileSync('docs/team.md', 'utf8').matchAll(/```sql\n(.*?)```/gs)].map(([, block]) => block);
let server;
const urlOf = (user, rest = '', password = PASSWORD) =>
  `postgresql://${user}:${encodeURIComponent(password)}@127.0.0.1:${server.port}/postgres?${rest}`;

beforeAll(async () => {
  server = await startTeamServer();
  const roles = ['owner', 'writer', 'reader', 'outsider', 'encrypted', 'certified'];
  await sql(roles.map((role) => `create role ${role} login password '${PASSWORD}'`).join(';'), server.adminUrl);
  await sql('grant create on database postgres to owner, encrypted, certified', server.adminUrl);
}, 60_000);
afterAll(() => server.stop());
afterEach(() => vi.unstubAllEnvs());

/** Both ways of writing, and the ways of reading. */
async function work(store) {
  await store.batch(async (batch) => {
    await batch.begin({ author: 'importer' });
    await batch.write(Array.from({ length: 120 }, (_, n) => create(`k${n}`, { title: 'draft' })));
    await batch.write([update((await batch.snapshot().get(['k0'])).get('k0'), { title: 'rewritten' })]);
  });
  const drafts = await (await present(store)).find({ filter: is('title', 'draft'), limit: 10 });
  async function saveAnew(old, version = old.version) {
    const advance = await commitOn(store, basis(version), [update(old, { title: 'Saved é' })]);
    // In a draft, any commit makes the other plans stale.
    if (advance === null && store.draft) await saveAnew(old, (await store.head()).version);
  }
  await Promise.all(drafts.map((old) => saveAnew(old)));
  expect(await (await present(store)).search('saved É', 50)).toHaveLength(10);
  const [large] = await save(store, create(null, { description: proseOf(3000) }));
  await save(store, update(large, {}));
  expect(await store.snapshot(large.version).search(proseOf(3), 1)).toEqual([large]);
}

async function expectToFollow(follower, writer) {
  let version;
  follower.watch(async () => (version = (await follower.head().catch(() => ({}))).version));
  await vi.waitFor(() => expect(version).toBeDefined(), 5000);
  const [made] = await save(writer, create(null, { title: 'news' }));
  await vi.waitFor(() => expect(version).toBe(made.version), 5000);
  expect(await follower.snapshot(version).search('news', 1)).toEqual([made]);
}

async function workInDraft(writer, reader = writer) {
  await writer.drafts.begin('try', 'ann');
  const [draft] = await reader.drafts.list();
  await work(writer.drafts.open(draft));
  await expectToFollow(reader.drafts.open(draft), writer.drafts.open(draft));
  expect(await writer.drafts.discard((await reader.drafts.list())[0])).toBe(true);
}

it('the documented grants let a writer write and a reader read, and the documented query runs', async () => {
  const open = (user) => openTestStore({ url: urlOf(user), repository: 'main' });
  await expect(open('outsider')).rejects.toMatchObject({
    kind: 'setup',
    message: expect.stringContaining('cannot create'),
  });
  await open('owner');
  const [roles, grants, report] = documented;
  await sql(`${roles}; grant entityfs_writer to writer; grant entityfs_reader to reader`, server.adminUrl);
  await sql(grants, urlOf('owner'));

  const [writer, reader] = [await open('writer'), await open('reader')];
  await work(writer);
  await expectToFollow(reader, writer);
  expect([writer.writable, reader.writable]).toEqual([true, false]);
  await expect(save(reader, create('no'))).rejects.toMatchObject({ kind: 'read-only' });
  await expect(reader.drafts.begin('no', 'ann')).rejects.toMatchObject({ kind: 'read-only' });
  await expect(open('outsider')).rejects.toMatchObject({ kind: 'setup', remedy: expect.stringContaining('grants') });

  await save(writer, create('due', { title: 'Due', status: 'active' }));
  expect(await sql(report, urlOf('reader'))).toMatchObject([{ key: 'due', title: 'Due' }]);
  await expect(sql('delete from main.entities', urlOf('owner'))).rejects.toThrow('cannot delete from view');
});

it('only the owner upgrades, on the primary, and rights that were given before hold after it', async () => {
  const open = (url, more = {}) => openTestStore({ url, repository: 'aged', ...more });
  await open(urlOf('owner'), { migrations: MIGRATIONS.slice(0, 1) });
  await sql(
    `grant usage on schema aged to reader, writer; grant select on all tables in schema aged to reader, writer;
    grant insert, update, delete on all tables in schema aged to writer`,
    urlOf('owner'),
  );
  const standby = await startStandby(server.adminUrl);
  onTestFinished(standby.stop);
  for (const url of [urlOf('writer'), urlOf('reader'), standby.url]) {
    await expect(open(url)).rejects.toMatchObject({
      kind: 'setup',
      message: expect.stringContaining('cannot upgrade the repository "aged" from format 1'),
      remedy: expect.stringContaining('its owner'),
    });
  }

  // An administrator's upgrade leaves the next one to the owner.
  await open(server.adminUrl);
  const [writer, reader] = [await open(urlOf('writer')), await open(urlOf('reader'))];
  await workInDraft(writer, reader);
  await work(writer);
  await expectToFollow(reader, writer);
  expect(await reader.advance(0)).toMatchObject({ head: await writer.head() });
  expect(await all(reader.happenings((await writer.head()).version))).not.toEqual([]);
  expect(await (await present(reader)).texts('form', ['nobody'])).toEqual(new Map());
  await open(urlOf('owner'), { migrations: [...MIGRATIONS, 'drop function has_version'] });
});

it('all works through PgBouncer in transaction mode, and leaves nothing on its connections', async () => {
  const pooler = await startPgBouncer(server.adminUrl);
  onTestFinished(pooler.stop);
  const store = await openTestStore({ url: pooler.url });
  await workInDraft(store);
  await work(store);
  await expectToFollow(store, await openTestStore({ url: server.adminUrl, repository: store.name }));
  const left = `select name from pg_settings where source = 'session' and name <> 'application_name'
    union all select pg_listening_channels() union all select name from pg_prepared_statements`;
  for (let turn = 0; turn < 4; turn++) expect(await sql(left, pooler.url)).toEqual([]);
  await expect(openTestStore({ url: `${pooler.url}&dbname=absent` })).rejects.toMatchObject({ kind: 'setup' });
});

it('a hot standby can be read and watched', async () => {
  const primary = await openTestStore({ url: server.adminUrl });
  const standby = await startStandby(server.adminUrl);
  onTestFinished(standby.stop);
  const follower = await openTestStore({ url: standby.url, repository: primary.name, create: false });
  await expectToFollow(follower, primary);
  await expect(save(follower, create('no'))).rejects.toMatchObject({ kind: 'read-only' });
}, 60_000);

it('a server that defaults to serializable transactions takes racing writers', async () => {
  await work(await openTestStore({ url: urlOf('owner', 'options=-c%20default_transaction_isolation%3Dserializable') }));
});

describe('as in psql', () => {
  const outcome = (url) =>
    openTestStore({ url }).then(
      () => 'open',
      (error) => `${error.kind}: ${error.message} ${error.remedy}`,
    );

  it('sslmode decides on TLS and on what is verified', async () => {
    const file = (name) => join(server.folder, name);
    const trusted = `sslrootcert=${file('localhost.crt')}`;
    const expected = {
      '': /^open/,
      'sslmode=allow': /^open/,
      'sslmode=require': /^open/,
      'sslmode=disable': /^setup.*pg_hba/,
      'sslmode=verify-ca': /^setup.*root certificate/,
      [`sslmode=verify-ca&${trusted}`]: /^open/,
      [`sslmode=verify-full&${trusted}`]: /^setup: no TLS/,
      [`sslmode=verify-full&${trusted}&host=localhost&hostaddr=127.0.0.1`]: /^open/,
      [`sslmode=require&sslrootcert=${file('certified.crt')}`]: /^setup: no TLS/,
      'user=certified': /^setup.*certificate/,
      [`user=certified&sslcert=${file('certified.crt')}&sslkey=${file('certified.key')}`]: /^open/,
    };
    for (const [rest, result] of Object.entries(expected))
      expect(await outcome(urlOf('encrypted', rest)), rest).toMatch(result);
  });

  it('the password comes from the URL, PGPASSWORD or the password file, and is never told', async () => {
    const passfile = join(server.folder, 'pgpass');
    const refusal = await outcome(urlOf('owner', '', 'SECRET'));
    expect(refusal).toMatch(/^setup.*password authentication failed/);
    expect(refusal).not.toContain('SECRET');

    const variables = {
      PGHOST: '127.0.0.1',
      PGPORT: String(server.port),
      PGUSER: 'owner',
      PGDATABASE: 'postgres',
      PGPASSFILE: passfile,
    };
    for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
    expect(await outcome('postgresql://')).toMatch(/^setup.*wants a password/);
    writeFileSync(
      passfile,
      `# team\r\n*:*:*:reader:wrong\r\n127.0.0.1:*:postgres:owner:${PASSWORD.replace(/[:\\]/g, '\\$&')}\r\n`,
    );
    chmodSync(passfile, 0o644);
    expect(await outcome('postgresql://')).toContain('chmod 600');
    vi.stubEnv('PGPASSWORD', PASSWORD);
    expect(await outcome('postgresql://')).toBe('open');
    vi.stubEnv('PGPASSWORD', undefined);
    chmodSync(passfile, 0o600);
    expect(await outcome('postgresql://')).toBe('open');
  });
});
