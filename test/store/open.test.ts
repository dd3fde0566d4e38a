import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { parseAddress } from '../../src/store/connection/address.ts';
import { redactUrl } from '../../src/store/open.ts';
import { freshRepositoryName, openTestStore, sql, testDatabaseUrl } from '../support/postgres.ts';
import { create, save, update } from './records.ts';

describe('opening a repository', () => {
  it('creates it once, however many start together, and only when asked to', async () => {
    const repository = freshRepositoryName();
    await expect(openTestStore({ repository, create: false })).rejects.toMatchObject({ kind: 'not-found' });
    const stores = await Promise.all(Array.from({ length: 5 }, () => openTestStore({ repository })));
    expect(new Set(stores.map(({ id }) => id)).size).toBe(1);
  });

  it('takes any text as its name, and follows a schema that was renamed', async () => {
    const repository = `${freshRepositoryName()} "Ü'; $$ \\, x`;
    const [made] = await save(await openTestStore({ repository }), create('a'));
    const renamed = freshRepositoryName();
    await sql(`alter schema "${repository.replaceAll('"', '""')}" rename to ${renamed}`);
    expect(await save(await openTestStore({ repository: renamed }), update(made, { n: 1 }))).toMatchObject([
      { version: 2 },
    ]);
  });

  it.each(['', 'public', 'pg_temp', 'information_schema', '$user', 'é'.repeat(32), 'a\nb'])(
    'refuses the name %j',
    async (repository) => {
      await expect(openTestStore({ repository })).rejects.toThrow('cannot name a repository');
    },
  );

  it("moves into an empty schema, and leaves another's alone", async () => {
    const [empty, foreign] = [freshRepositoryName(), freshRepositoryName()];
    await sql(`create schema ${empty}; create schema ${foreign}; create table ${foreign}.orders ()`);
    expect((await openTestStore({ repository: empty })).writable).toBe(true);
    await expect(openTestStore({ repository: foreign })).rejects.toThrow('something other than a repository');
  });

  it('refuses a newer format by name', async () => {
    const { name } = await openTestStore();
    await sql(`update ${name}.entityfs set format = 99`);
    await expect(openTestStore({ repository: name })).rejects.toMatchObject({
      kind: 'setup',
      message: expect.stringContaining('format 99'),
    });
  });

  it('names what is wrong with the database', async () => {
    const latin = freshRepositoryName();
    await sql(`create database ${latin} encoding 'LATIN1' template template0`);
    const causes = {
      [`dbname=${latin}`]: 'LATIN1',
      'dbname=absent': '"absent" does not exist',
      'user=absent': 'role',
      'port=1': 'no database answers',
    };
    for (const [parameter, cause] of Object.entries(causes)) {
      const failure = { kind: 'setup', message: expect.stringContaining(cause), remedy: expect.stringMatching(/\w/) };
      await expect(openTestStore({ url: `${testDatabaseUrl()}&${parameter}` })).rejects.toMatchObject(failure);
    }
  });
});

it('a watcher is rung by a commit, and its polling counts as no query', async () => {
  const store = await openTestStore();
  const ring = vi.fn();
  const stop = store.watch(ring);
  await vi.waitFor(() => expect(ring).toHaveBeenCalledTimes(1));
  const other = await openTestStore({ repository: store.name });
  await sleep(200);
  expect(ring, 'nothing has happened yet').toHaveBeenCalledTimes(1);
  await save(other, create('a'));
  await vi.waitFor(() => expect(ring.mock.calls.length).toBeGreaterThan(1), 5000);
  stop();
  expect([await store.advance(1), store.queries]).toEqual([null, 0]);
});

describe('a URL', () => {
  it('is read as psql reads it, with the variables for what it leaves out', () => {
    const env = { PGHOST: 'other', PGPORT: '6000', PGUSER: 'role', PGSSLMODE: 'require' };
    expect(parseAddress('postgres://u%40x:p%2F+@[::1]:7/d%20b', env)).toMatchObject({
      user: 'u@x',
      password: 'p/+',
      host: '::1',
      port: 7,
      database: 'd b',
    });
    expect(parseAddress('postgresql://', env)).toMatchObject({
      host: 'other',
      port: 6000,
      database: 'role',
      sslmode: 'require',
    });
    expect(parseAddress('postgresql://%2Frun%2Fpg/db?user=a@b', env)).toMatchObject({ host: '/run/pg', user: 'a@b' });
    expect(parseAddress("host=h password='a \\' b' dbname = d", env)).toMatchObject({
      host: 'h',
      password: "a ' b",
      database: 'd',
    });
  });

  it.each([
    'postgresql://u:SECRET@h/d',
    'postgresql://u:SECRET@SECRET@h:x/d',
    'postgresql://u:SECRET/SECRET@h/d',
    'postgresql://u:SECRET?SECRET%@h/d',
    'postgresql://h/d?password=SECRET&sslpassword=SECRET&sslmode=wrong',
    'mysql://u:SECRET@h/d',
    'u:SECRET@h/d',
    "host=h password='SECRET SECRET' port=x",
  ])('shows no password, though it be mistyped: %s', (url) => {
    const told = [redactUrl(url)];
    try {
      const { host, user, database } = parseAddress(url, {});
      told.push(host, user, database);
    } catch (error) {
      told.push(error.message, error.remedy);
    }
    expect(told.join(' ')).not.toContain('SECRET');
  });

  it('loses only its password when redacted', () => {
    expect(redactUrl('postgresql://u:p@h:1/d?password=p&sslmode=require')).toBe('postgresql://u@h:1/d?sslmode=require');
    expect(redactUrl('postgresql://h:1/d?user=a@b')).toBe('postgresql://h:1/d?user=a@b');
    expect(redactUrl(testDatabaseUrl())).toBe(testDatabaseUrl());
  });
});
