import { spawnSync } from 'node:child_process';
import { chmodSync, lstatSync, mkdirSync, mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { openTarget } from '../../src/host/open-repository.ts';
import { newestPostgres } from '../../src/host/database/postgres-binaries.ts';
import {
  privateDatabasePid,
  privateDatabaseUrl,
  revivePrivateDatabase,
  startPrivateDatabase,
  stopPrivateDatabase,
} from '../../src/host/database/private-database.ts';
import { basis, commitOn, create, is, present, save } from '../store/records.ts';
import { openTestStore, sql } from '../support/postgres.ts';

/** Inside a folder that only its owner can enter, as /root is. */
function newHome(name = 'home') {
  const parent = mkdtempSync(join(tmpdir(), 'entityfs-home-'));
  const home = join(parent, name);
  onTestFinished(async () => {
    await stopPrivateDatabase(home);
    rmSync(parent, { recursive: true });
  });
  return { parent, home };
}

afterEach(() => vi.unstubAllEnvs());

describe('the private database', { timeout: 60_000 }, () => {
  it('starts once for all who ask, in a home of any name, and keeps its data across a stop', async () => {
    const { parent, home } = newHome(`it's a, "home" & 100% é ${'long'.repeat(30)}`);
    vi.stubEnv('PGPORT', '1');
    vi.stubEnv('PGDATA', join(parent, 'elsewhere'));
    expect(await stopPrivateDatabase(home)).toBe(false);
    const url = privateDatabaseUrl(home);
    expect(await Promise.all([1, 2, 3].map(() => startPrivateDatabase(home)))).toEqual([url, url, url]);
    expect(statSync(parent).mode & 0o777).toBe(0o700);
    const settings = `select current_setting('fsync') || ',' || current_setting('listen_addresses')`;
    expect(
      spawnSync(join(newestPostgres().folder, 'psql'), [url, '-XAtc', settings], { encoding: 'utf8' }).stdout,
    ).toBe('on,\n');

    const store = await openTestStore({ url });
    await save(store, create('kept'));
    expect([await stopPrivateDatabase(home), await stopPrivateDatabase(home)]).toEqual([true, false]);
    await revivePrivateDatabase(home);
    expect(privateDatabasePid(home)).toBeNull();
    await startPrivateDatabase(home);
    expect((await store.head()).version).toBe(1);

    vi.stubEnv('PGHOSTADDR', 'no address');
    vi.stubEnv('PGCHANNELBINDING', 'require');
    vi.stubEnv('PGOPTIONS', '-c no_such_setting=1');
    const again = await openTarget({ home, url: null, repository: store.name, author: 'tester' }, false);
    expect((await again.head().finally(() => again.close())).version).toBe(1);
  });

  it('takes the link to its socket away when it stops, and nothing that the link leads to', async () => {
    const { home } = newHome('long'.repeat(30));
    const link = new URL(await startPrivateDatabase(home)).searchParams.get('host')!;
    expect(lstatSync(link).isSymbolicLink()).toBe(true);
    await stopPrivateDatabase(home);
    expect(lstatSync(link, { throwIfNoEntry: false })).toBeUndefined();
    expect(statSync(join(home, 'database/data/PG_VERSION')).isFile()).toBe(true);
  });

  it('comes back by itself after kill -9 under load, with each acknowledged commit once', async () => {
    const { home } = newHome();
    const store = await openTestStore({
      url: await startPrivateDatabase(home),
      deadlineMs: 30_000,
      revive: () => revivePrivateDatabase(home),
    });
    const pids = new Set();
    for (let n = 0; n < 60; n++) {
      const saving = commitOn(store, basis(0), [create(null, { n })]);
      if (n % 20 === 10) {
        const pid = privateDatabasePid(home);
        pids.add(pid);
        await new Promise((resolve) => setImmediate(resolve));
        process.kill(pid, 'SIGKILL');
        await saving;
        await vi.waitFor(
          async () => expect([await store.head(), privateDatabasePid(home) ?? pid]).not.toContain(pid),
          30_000,
        );
      }
      await saving;
    }
    expect(pids.size).toBe(3);
    const saved = await (await present(store)).find({ filter: is('type', 'Task') });
    expect(saved.map(({ fields }) => fields.n)).toEqual(Array.from({ length: 60 }, (_, n) => n));
  });

  it('is fresh in a new home at the same path, though the old server still runs', async () => {
    const { home } = newHome();
    await sql('create table old ()', await startPrivateDatabase(home));
    const old = privateDatabasePid(home);
    rmSync(home, { recursive: true });
    const url = await startPrivateDatabase(home);
    process.kill(old, 'SIGQUIT');
    expect(await sql(`select to_regclass('old') found`, url)).toEqual([{ found: null }]);
  });

  it.runIf(process.getuid() === 0)('keeps other users out, even of a home that is open to all', async () => {
    const { parent, home } = newHome();
    const url = await startPrivateDatabase(home);
    for (const folder of [parent, home]) chmodSync(folder, 0o755);
    const other = spawnSync(join(newestPostgres().folder, 'psql'), [url, '-Xc', 'select'], {
      uid: 65534,
      gid: 65534,
      cwd: '/',
      encoding: 'utf8',
    });
    expect(other.stderr).toContain('Permission denied');
  });

  it('names the command that mends a missing Postgres, or one of another version', async () => {
    const { parent, home } = newHome();
    vi.stubEnv('ENTITYFS_POSTGRES_BIN', parent);
    await expect(startPrivateDatabase(home)).rejects.toMatchObject({
      kind: 'setup',
      remedy: expect.stringMatching(/^Run: sudo .*postgresql/),
    });
    vi.unstubAllEnvs();
    mkdirSync(join(home, 'database', 'data'));
    writeFileSync(join(home, 'database', 'data', 'PG_VERSION'), '99\n');
    await expect(startPrivateDatabase(home)).rejects.toMatchObject({
      kind: 'setup',
      message: expect.stringContaining('Postgres 99'),
    });
  });
});
