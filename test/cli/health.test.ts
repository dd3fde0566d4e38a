import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { newestPostgres } from '../../src/host/database/postgres-binaries.ts';
import { MIGRATIONS } from '../../src/store/migrations.ts';
import { openStore } from '../../src/store/open.ts';
import { TABLES } from '../../src/store/read/trial.ts';
import { sandbox } from '../support/mount.ts';
import { sql } from '../support/postgres.ts';
import { startTeamServer } from '../support/team-server.ts';
import { TRACKER } from '../support/tracker.ts';

const EXAMPLE = `${TRACKER}  - {type: Task, key: mop, title: Mop}\n`;

describe('a mount of a team’s database', () => {
  let server;
  beforeAll(async () => void (server = await startTeamServer()));
  afterAll(() => server.stop());

  async function mounted() {
    const box = sandbox({ db: server.adminUrl });
    await box.importYaml(EXAMPLE);
    const role = `member_${box.repo}`;
    const admin = (text: string) => sql(`set search_path = ${box.repo}; ${text}`, server.adminUrl);
    await admin(`create role ${role}_team; create role ${role} login password 'secret' in role ${role}_team;
      alter role ${role} set role ${role}_team; grant usage on schema ${box.repo} to ${role}_team;
      grant all on all tables in schema ${box.repo} to ${role}_team`);
    box.env.ENTITYFS_DB = `postgresql://${role}:secret@127.0.0.1:${server.port}/postgres`;
    return { box, role, admin, drive: await box.mount() };
  }

  it('is found at fault by doctor and by status for a right, a table and the password', async () => {
    const { box, role, admin } = await mounted();
    await box.run('entityfs doctor; entityfs status --check');
    for (const [damage, words] of [
      ['truncate stored_entity', /the table stored_entity is empty/],
      ['truncate head', /the table head is empty/],
      [`revoke update on term from ${role}_team`, /may not update in the table term/],
      ['alter table words rename to other', /the table words is gone/],
      [`alter role ${role} password 'other'`, /password authentication failed/],
    ] as const) {
      await admin(damage);
      const [doctor, status] = await Promise.all([box.cli(['doctor']), box.cli(['status', '--check'])]);
      expect([doctor.code, status.code], damage).toEqual([1, 1]);
      expect(/^fault +mount .*/m.exec(doctor.stdout)?.[0]).toMatch(words);
      expect(status.stderr).toMatch(words);
    }
  });

  it('logs an outage and its end', async () => {
    const { role, admin, drive } = await mounted();
    await admin(`alter role ${role} nologin`);
    await admin(`select pg_terminate_backend(pid) from pg_stat_activity where usename = '${role}'`);
    await expect.poll(() => drive.log(), { timeout: 20_000 }).toMatch(/not permitted to log in.*the database is away/);
    await admin(`alter role ${role} login`);
    await expect.poll(() => drive.log(), { timeout: 20_000 }).toContain('the database is back');
  });

  it('lets a save wait for the lock beyond its deadline, also for a role that takes on another', async () => {
    const { admin, drive } = await mounted();
    await drive.run('cat tasks/Mop.md');
    const holding = admin('select from head for update; select pg_sleep(11)');
    await drive.run(`sleep 0.5; sed -i s/pending/active/ tasks/Mop.md`, { timeout: 40_000 });
    await holding;
    expect(await drive.read('tasks/Mop.md')).toContain('status: active');
  });

  it('is upgraded and saved to in a database that publishes all its tables', async () => {
    await sql('create database published', server.adminUrl);
    const db = server.adminUrl.replace('/postgres?', '/published?');
    const box = sandbox({ db });
    await (
      await openStore({ url: db, repository: box.repo, create: true, migrations: MIGRATIONS.slice(0, 1) })
    ).close();
    await sql('create publication everything for all tables', db);
    await box.importYaml(EXAMPLE);
    await box.importYaml('[{key: mop, hours: 2}, {key: mop, hours: 3}]');
    await (await box.mount()).run('sed -i s/pending/active/ tasks/Mop.md');
    expect(await box.query('{key: mop}')).toMatchObject([{ hours: 3, status: 'active' }]);
  });

  it('tries every table that the repository has', async () => {
    const box = sandbox({ db: server.adminUrl });
    await box.init();
    const rows = await sql(`select tablename from pg_tables where schemaname = '${box.repo}'`, server.adminUrl);
    expect(rows.map(({ tablename }) => tablename).toSorted()).toEqual(TABLES.toSorted());
  });

  it.each([
    ['delete from log where version = 1', /lacks version 1/],
    ['delete from log where version = 2', /does not end at its version/],
    [`update stored_entity set uid = 'no uid' where key = 'home'`, /could not be imported again/],
  ])('makes no export that could not be imported, after: %s', async (damage, words) => {
    const box = sandbox({ db: server.adminUrl });
    await box.importYaml(EXAMPLE);
    await box.importYaml('[{key: mop, hours: 2}]');
    await sql(`set search_path = ${box.repo}; ${damage}`, server.adminUrl);
    const exported = await box.sh('entityfs export backup.jsonl || ls');
    expect(exported.stderr).toMatch(words);
    expect(exported.stdout).not.toContain('backup');
  });
});

it('status --check fails for what needs a person, and the log quotes none of it', async () => {
  const box = sandbox();
  await box.importYaml(EXAMPLE);
  const drive = await box.mount();
  const check = async (script: string) =>
    (await box.sh(`cd ${drive.dir}; (${script}) 2> /dev/null || true; entityfs status --check`)).stderr;
  expect(await check('echo text > notes.txt; mkdir .tool; echo text > .tool/a.md')).toBe('');
  expect(await check('echo text > stray.md')).toContain('stray.md fits no navigation item');
  expect(await check('rm stray.md; sed -i s/pending/hunter2/ tasks/Mop.md')).toContain('tasks/Mop.md was refused');
  expect(await check('rm tasks/Mop.md.*; mv tasks/Mop.md data/mop2.yaml; mv tasks other')).toContain('was refused');
  expect(drive.log()).toContain('tasks/Mop.md');
  expect(drive.log()).not.toContain('hunter2');
});

it('status reports a private database that was stopped, and leaves it so', async () => {
  const box = sandbox({ db: null });
  await box.mount();
  const said = await box.sh('entityfs db stop; entityfs status --check');
  expect(said).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/database is stopped\n +Run: entityfs db start/),
  });
  await box.run('entityfs db start; entityfs status --check');
});

it('opens a private database with a Postgres that has no initdb', async () => {
  const box = sandbox({ db: null });
  await box.run('entityfs init && entityfs db stop');
  mkdirSync(join(box.dir, 'kept'));
  symlinkSync(join(newestPostgres().folder, 'postgres'), join(box.dir, 'kept/postgres'));
  const said = await box.run('chmod 755 .; export ENTITYFS_POSTGRES_BIN=$PWD/kept; entityfs doctor');
  expect(said).toMatch(/^ok +database .* at version 1$/m);
});
