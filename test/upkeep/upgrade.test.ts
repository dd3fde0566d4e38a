import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { newestPostgres } from '../../src/host/database/postgres-binaries.ts';
import { serverState } from '../../src/host/database/postgres-process.ts';
import { privateDatabaseUrl } from '../../src/host/database/private-database.ts';
import { type Mounted, Sandbox, sandbox, until } from '../support/mount.ts';
import { sql } from '../support/postgres.ts';

/** The folders of an older and a newer Postgres, with a colon between them. */
const BOTH = process.env.TWO_POSTGRES_BINS;

it('has nothing to do on the newest, and finishes an upgrade that was killed between its two renames', async () => {
  const box = sandbox({ db: null });
  box.env.ENTITYFS_POSTGRES_BIN = newestPostgres().folder;
  expect(await box.cli(['db', 'upgrade'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no private database'),
  });
  await box.run('entityfs init; entityfs db stop');
  const work = join(box.home, 'database', 'upgrade');
  mkdirSync(join(work, 'old'), { recursive: true });
  renameSync(join(box.home, 'database', 'data'), join(work, 'data'));
  expect(await box.json(['log'])).toHaveLength(1);
  expect(existsSync(work)).toBe(false);
  expect(await box.cli(['db', 'upgrade'])).toMatchObject({ code: 0, stderr: expect.stringContaining('the newest') });
});

describe.skipIf(BOTH === undefined)('between two versions of Postgres (only `make test-matrix` runs this)', () => {
  const [older, newer] = BOTH?.split(':') ?? [];
  let box: Sandbox, drive: Mounted;
  const inDatabase = (...names: string[]) => join(box.home, 'database', ...names);
  const major = () => Number(readFileSync(inDatabase('data', 'PG_VERSION'), 'utf8'));
  const everything = () =>
    box.run('entityfs export - --no-loose; entityfs export - --repo other; entityfs draft diff proposal');
  let [oldMajor, saves] = [0, 0];

  async function expectToWork(): Promise<void> {
    await drive.settle();
    await drive.run(`echo 'save ${++saves}' >> tasks/Mop.md`);
    expect((await box.json(['get', 'mop'])).description.match(/save \d+/g)).toHaveLength(saves);
  }

  beforeAll(async () => {
    box = new Sandbox({ db: null });
    await box.run(
      `entityfs init; entityfs init --repo other; entityfs create Task key=mop title=Mop description=é
      entityfs create Task title=Drafted --draft proposal; (echo name,size; seq -f 'row %g,1' 5000) > rows.csv
      entityfs import rows.csv --type Row`,
      { env: { ENTITYFS_POSTGRES_BIN: older } },
    );
    await sql('create database "of my own"', privateDatabaseUrl(box.home));
    box.env.ENTITYFS_POSTGRES_BIN = BOTH;
    oldMajor = major();
    drive = await box.mount();
  }, 90_000);
  afterAll(() => box.close());

  it('changes nothing in a dry run, and names a way to get the old server where that is missing', async () => {
    expect((await box.cli(['db', 'upgrade', '--dry-run'])).stderr).toMatch(`from Postgres ${oldMajor} to`);
    const { code, stderr } = await box.cli(['db', 'upgrade'], { env: { ENTITYFS_POSTGRES_BIN: newer } });
    expect([code, stderr]).toEqual([1, expect.stringMatching(`not installed\nRun: .*postgresql[-=]${oldMajor}`)]);
    expect(major()).toBe(oldMajor);
  });

  it.each([
    ['the new data is made', () => existsSync(inDatabase('upgrade', 'data.new'))],
    ['the old server runs aside', () => existsSync(inDatabase('.s.PGSQL.5433'))],
    [
      'the copy is under way',
      () => existsSync(inDatabase('upgrade', 'data')) && readdirSync(inDatabase('upgrade', 'data', 'base')).length > 3,
    ],
  ])(
    'loses nothing when it is killed while %s',
    async (_, hasCome) => {
      const before = await everything();
      const upgrade = box.background('entityfs db upgrade');
      await until(hasCome, 'that moment', 60_000);
      upgrade.kill();
      expect((await upgrade.done).code).toBe(128);
      expect(await everything()).toBe(before);
      expect([major(), existsSync(inDatabase('upgrade'))]).toEqual([oldMajor, false]);
      await expectToWork();
    },
    90_000,
  );

  it('keeps the old data where the copy differs', async () => {
    const faulty = join(box.dir, 'faulty');
    await box.run(`chmod 755 .; mkdir faulty; ln -s ${newer}/* faulty; rm faulty/pg_dumpall`);
    writeFileSync(join(faulty, 'pg_dumpall'), `#!/bin/sh\n${newer}/pg_dumpall | sed 's/row 4711/row 4712/'`, {
      mode: 0o755,
    });
    const { code, stderr } = await box.cli(['db', 'upgrade'], {
      env: { ENTITYFS_POSTGRES_BIN: `${older}:${faulty}` },
      timeout: 60_000,
    });
    expect([code, stderr, major()]).toEqual([1, expect.stringContaining('the copy differs in main.'), oldMajor]);
    expect(serverState(inDatabase()).is).toBe('ready');
    await expectToWork();
  }, 90_000);

  it('moves every repository, draft and database, under a mount that goes on working', async () => {
    const before = await everything();
    await box.ok(['db', 'upgrade'], { timeout: 60_000 });
    expect([major() > oldMajor, existsSync(inDatabase('upgrade'))]).toEqual([true, false]);
    box.env.ENTITYFS_POSTGRES_BIN = newer;
    await box.ok(['db', 'stop']);
    expect(await everything()).toBe(before);
    expect(await sql(`select from pg_database where datname = 'of my own'`, privateDatabaseUrl(box.home))).toHaveLength(
      1,
    );
    await expectToWork();
    await box.ok(['check']);
  }, 90_000);
});
