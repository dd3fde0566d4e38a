import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { newestPostgres } from '../../src/host/database/postgres-binaries.ts';
import { anyDriver, type Mounted, sandbox } from '../support/mount.ts';
import { startPgBouncer } from '../support/pgbouncer.ts';
import { sql } from '../support/postgres.ts';
import { startStandby } from '../support/standby.ts';
import { startTeamServer } from '../support/team-server.ts';
import { TRACKER } from '../support/tracker.ts';
import { comesToPrint, teammateOf, troubleOf } from './teammate.ts';

const [roles, grants] = [...readFileSync('docs/team.md', 'utf8').matchAll(/```sql\n(.*?)```/gs)].map(([, sql]) => sql);
let server, pooler, standby;
const urlOf = (user: string) => `postgresql://${user}@127.0.0.1:${server.port}/postgres?sslmode=require`;

beforeAll(async () => {
  server = await startTeamServer();
  const people = { first: 'writer', second: 'writer', guest: 'reader' };
  const logins = Object.entries(people).map(
    ([name, group]) => `create role ${name} login password 'secret' in role entityfs_${group};`,
  );
  await sql([roles, ...logins].join(''), server.adminUrl);
  [pooler, standby] = await Promise.all([startPgBouncer(server.adminUrl), startStandby(server.adminUrl)]);
});
afterAll(async () => {
  await Promise.all([pooler?.stop(), standby?.stop()]);
  await server.stop();
});

async function repository() {
  const box = sandbox({ db: server.adminUrl });
  const teammate = await teammateOf(box);
  onTestFinished(teammate.close);
  await teammate.importText(TRACKER);
  await teammate.records({ type: 'Task', key: 'mop', title: 'Mop', description: 'old' });
  await sql(grants.replaceAll('schema main', `schema ${box.repo}`), server.adminUrl);
  return { box, teammate };
}

async function expectToFollowReadOnly(drive: Mounted, change: () => Promise<unknown>) {
  const look = 'tail -n 1 tasks/Mop.md; ls board/active';
  expect(await drive.run(look)).toBe('old\n');
  expect((await drive.status()).readOnly).toBe(true);
  for (const script of ['echo more >> tasks/Mop.md', 'rm tasks/Mop.md', 'mv tasks/Mop.md tasks/Wipe.md']) {
    expect((await drive.sh(script)).stderr).toContain('Read-only file system');
  }
  await change();
  await comesToPrint(drive, look, 'new\nMop.md\n');
  expect(troubleOf(drive)).toEqual([]);
}

anyDriver((driver) => {
  it('saves, moves, removes and follows through PgBouncer in transaction mode', async () => {
    const { box, teammate } = await repository();
    const drive = await box.mount({ driver, db: pooler.url });
    await drive.run(`echo more >> tasks/Mop.md; mv board/pending/Mop.md board/active/
      echo one > tasks/Gone.md; rm tasks/Gone.md; entityfs log`);
    expect(await box.query('{type: Task}')).toMatchObject([{ status: 'active', description: 'old\nmore' }]);
    await teammate.records({ key: 'mop', title: 'Wipe' });
    await comesToPrint(drive, 'ls tasks', 'Wipe.md\n');
    expect(troubleOf(drive)).toEqual([]);
  });

  it('follows a hot standby, read-only', async () => {
    const { box, teammate } = await repository();
    const [{ lsn }] = await sql('select pg_current_wal_lsn() lsn', server.adminUrl);
    const hasReplayed = async () => (await sql(`select pg_last_wal_replay_lsn() >= '${lsn}' ok`, standby.url))[0].ok;
    await expect.poll(hasReplayed, { timeout: 15_000 }).toBe(true);
    const drive = await box.mount({ driver, db: standby.url });
    await expectToFollowReadOnly(drive, () => teammate.records({ key: 'mop', status: 'active', description: 'new' }));
  });

  it('gives each person the rights of their own role, over TLS and with the password file', async () => {
    const { box } = await repository();
    await box.run(`umask 077; echo '127.0.0.1:*:*:*:secret' > pgpass`);
    const as = (user: string) =>
      box.mount({ driver, db: urlOf(user), author: user, env: { PGPASSFILE: `${box.dir}/pgpass` } });
    const [first, second, guest] = await Promise.all(['first', 'second', 'guest'].map(as));
    await expectToFollowReadOnly(guest, async () => {
      await first.run(`sed -i 's/^old$/new/' tasks/Mop.md`);
      await second.run('mv board/pending/Mop.md board/active/');
    });
    const log = await box.json(['log', 'mop'], { cwd: guest.dir });
    expect(log.map(({ author }) => author)).toEqual(['second', 'first', 'teammate']);
    expect(await box.cli(['undo', String(log[0].version)], { cwd: guest.dir })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('grants'),
    });
  });
});

it('keeps the text of a save whose role has lost the right to write, and saves it once the right is back', async () => {
  const { box } = await repository();
  const drive = await box.mount({ db: urlOf('first'), env: { PGPASSWORD: 'secret' } });
  await sql('revoke entityfs_writer from first; grant entityfs_reader to first', server.adminUrl);
  expect((await drive.sh(`sed -i 's/^old$/new/' tasks/Mop.md`)).code).not.toBe(0);
  expect(await drive.read('tasks/Mop.md.error')).toContain('grants');
  await sql('grant entityfs_writer to first', server.adminUrl);
  // A mount outlives the end of all its connections too.
  await sql(`select pg_terminate_backend(pid) from pg_stat_activity where usename = 'first'`, server.adminUrl);
  await drive.run('mv tasks/Mop.md.rejected tasks/Mop.md');
  expect(await box.query('{key: mop}')).toMatchObject([{ description: 'new' }]);
});

it('shows the earlier state when its database goes back to one, as after a failover', async () => {
  const { box, teammate } = await repository();
  const psql = `${newestPostgres().folder}/psql -qX1 -v ON_ERROR_STOP=1 "$ENTITYFS_DB"`;
  await box.run(`${newestPostgres().folder}/pg_dump --clean --schema "$ENTITYFS_REPO" "$ENTITYFS_DB" > dump.sql`);
  await teammate.records({ key: 'mop', description: 'lost in the failover' }, { type: 'Task', title: 'Lost' });
  await teammate.records({ key: 'mop', status: 'active' });
  const drive = await box.mount();
  const look = 'tail -qn 1 tasks/Mop.md; echo tasks/* board/*/*';
  expect(await drive.run(look)).toContain('lost in the failover');
  await box.run(`${psql} -f dump.sql`);
  await comesToPrint(drive, look, 'old\ntasks/Mop.md board/pending/Mop.md\n');
  await drive.run('echo more >> tasks/Mop.md');
  expect(await box.query('{key: mop}')).toMatchObject([{ description: 'old\nmore' }]);
});

it.runIf(newestPostgres().major >= 15)('names and orders alike whatever the collation of the database', async () => {
  await sql(`create database swedish template template0 locale_provider icu icu_locale 'sv'`, server.adminUrl);
  const box = sandbox({ db: server.adminUrl.replace('/postgres?', '/swedish?') });
  // Random, so that it does not compress to fit an index entry.
  const long = `~${randomBytes(3000).toString('hex')}`;
  const titles = ['A', 'B', 'a', 'aB', 'ab', 'z', long, 'ä', 'å'];
  await box.importYaml(TRACKER);
  await box.importYaml(JSON.stringify(titles.toReversed().map((title) => ({ type: 'Task', title }))));
  const ordered = await box.json([
    'query',
    '--where',
    '{type: Task, title: {op: gte, value: B}}',
    '--order-by',
    'title',
  ]);
  expect(ordered.map(({ title }) => title)).toEqual(titles.slice(1));
  const drive = await box.mount();
  const headings = await drive.run(`for file in tasks/*; do grep -h '^# ' "$file"; done`);
  expect(headings).toBe(titles.map((title) => `# ${title}\n`).join(''));
});
