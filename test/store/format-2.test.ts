import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { MIGRATIONS } from '../../src/store/migrations.ts';
import { openTestStore, sql } from '../support/postgres.ts';
import { runs } from '../support/runs.ts';
import { callsOf } from './old-format.ts';
import { rowsRead } from './rows-read.ts';
import { basis, create, present, save, update } from './records.ts';

const commit = (store, more) =>
  store.commit({ author: 'tester', writes: [create(null)], texts: [], basis: basis(0), ...more });
const many = (count) => Array.from({ length: count }, () => create(null));

describe('a message', () => {
  it('is logged by a commit of any size and by a batch, and an empty one is none', async () => {
    const store = await openTestStore();
    const longest = 'é'.repeat(32 * 1024);
    await commit(store, { message: 'Why\n\n"so" $$ \\' });
    await commit(store, { message: 'bulk', writes: many(2001) });
    await commit(store, { message: '' });
    await store.batch(async (batch) => {
      await batch.begin({ author: 'importer', message: longest });
      await batch.write(many(1));
      await batch.write(many(120));
      await batch.begin({ author: 'importer' });
      await batch.begin({ author: 'importer', message: 'nothing written' });
    });
    const messages = (await store.log({ limit: 9 })).map(({ message }) => message).reverse();
    expect(messages).toEqual(['Why\n\n"so" $$ \\', 'bulk', null, longest, null, 'nothing written']);
  });

  it.each([
    ['a\0b', 'NUL'],
    ['\ud800', 'surrogate'],
    [`${'é'.repeat(32 * 1024)}!`, '64 KiB'],
  ])('that cannot be stored is refused with the cause (%#)', async (message, cause) => {
    const store = await openTestStore();
    await expect(commit(store, { message })).rejects.toMatchObject({
      kind: 'invalid',
      message: expect.stringContaining(cause),
    });
    await expect(store.batch((batch) => batch.begin({ author: 'importer', message }))).rejects.toThrow(cause);
    expect((await store.head()).version).toBe(0);
  });
});

describe('an upgrade', () => {
  it.each([1, 2, 3, 4, 5, 6])('keeps what format %i holds, and stops those who still speak it', async (format) => {
    const { name: repository, id } = await openTestStore({ migrations: MIGRATIONS.slice(0, format) });
    const asOld = (call) => sql(`set search_path = ${repository}; ${call}`);
    for (const call of Object.values(callsOf(format))) await asOld(call);

    const store = await openTestStore({ repository });
    for (const call of Object.values(callsOf(format))) {
      await expect(asOld(call)).rejects.toMatchObject({
        code: '58000',
        message: expect.stringContaining('upgrade entityfs'),
      });
    }
    expect([store.id, await store.log({ sinceTime: 0, limit: 9 })]).toMatchObject([
      id,
      [{ author: 'old', message: null }],
    ]);
    const kept = (await (await present(store)).get(['kept'])).get('kept');
    expect(await save(store, update(kept, { n: 2 }))).toMatchObject([{ id: 1, version: 2 }]);
  });

  it('to a later format stops this one, also where it was waiting for the write lock', async () => {
    const store = await openTestStore();
    const upgrading = openTestStore({
      repository: store.name,
      migrations: [...MIGRATIONS, `select pg_sleep(1), '${store.name}'`],
    });
    const asleep = `select from pg_stat_activity where wait_event = 'PgSleep' and query like '%${store.name}%'`;
    await vi.waitFor(async () => expect(await sql(asleep)).toHaveLength(1), { timeout: 20_000, interval: 10 });
    for (const call of [() => commit(store, {}), () => store.batch(async () => null), () => store.advance(0)]) {
      await expect(call()).rejects.toMatchObject({
        kind: 'setup',
        message: expect.stringContaining('upgrade entityfs'),
      });
    }
    expect((await (await upgrading).head()).version).toBe(0);
  });
});

describe('a database that was restored', () => {
  /** The store knew version 2 of a past that is gone. The one that replaced it has so many versions. */
  async function restored(versions) {
    const [store, other] = [await openTestStore(), await openTestStore()];
    const [made] = await save(store, create('a', { past: 'lost' }));
    await save(store, update(made, { past: 'lost', n: 2 }));
    const known = await store.head();
    await save(other, create('a', { past: 'new' }));
    for (let version = 2; version <= versions; version++) await save(other, create(null));
    const head = await other.head();
    const away = `lost_${randomUUID().slice(0, 8)}`;
    await sql(`alter schema ${store.name} rename to ${away}; alter schema ${other.name} rename to ${store.name}`);
    return { store, known, head };
  }
  const pastAt = async (store, version) => (await store.snapshot(version).get(['a'])).get('a').fields.past;

  it.each([1, 2, 3])('and is at version %i is told as rewound, and nothing cached is served', async (versions) => {
    const { store, known, head } = await restored(versions);
    const rewound = { from: 2, head, changes: null, texts: [], types: [], isRewound: true };
    expect(await store.advance(2, known.time)).toEqual(rewound);
    expect(await pastAt(store, head.version)).toBe('new');
    expect(await store.advance(head.version, head.time)).toBeNull();
    expect(await store.advance(0, 0)).not.toHaveProperty('isRewound');
  });

  it('is noticed without a time where it is behind, and by asking for the head where it is level', async () => {
    expect(await (await restored(1)).store.advance(2)).toMatchObject({ isRewound: true });
    const { store } = await restored(2);
    expect(await pastAt(store, (await store.head()).version)).toBe('new');
  });

  it.each([2, 3])('and is at version %i takes no commit that was planned on the lost past', async (versions) => {
    const { store, known } = await restored(versions);
    for (const writes of [many(1), many(2001)])
      expect(await commit(store, { writes, basis: basis(2), basisTime: known.time })).toBeNull();
    const basisTime = (await store.head(2)).time;
    expect(await commit(store, { basis: basis(2), basisTime })).toMatchObject({ from: versions });
    expect(await commit(store, { writes: many(2001), basis: basis(2), basisTime })).not.toBeNull();
  });
});

describe('the log by time', () => {
  it('gives what reading all of it would, with dates of any order', async () => {
    const store = await openTestStore();
    const shown = Array.from({ length: 60 }, (_, at) => (at % 3 === 1 ? (at * 370) % 700 : 10 * (at + 1)));
    await store.batch(async (batch) => {
      for (const [at, time] of shown.entries())
        await batch.begin({ author: 'a', committedAt: 10 * (at + 1), ...(at % 3 === 1 && { createdAt: time }) });
    });
    const newestFirst = shown.map((time, at) => ({ version: at + 1, time })).reverse();
    const [time, version] = [fc.nat(720), fc.nat(70)];
    const query = fc.record(
      { sinceTime: time, untilTime: time, after: version, before: version, limit: version },
      { requiredKeys: ['limit'] },
    );
    const law = async (asked) => {
      const { sinceTime = 0, untilTime = 999, after = 0, before = 99, limit } = asked;
      const within = newestFirst.filter(
        (one) => one.time >= sinceTime && one.time <= untilTime && one.version > after && one.version < before,
      );
      expect(await store.log(asked)).toMatchObject(within.slice(0, limit));
      const stood = newestFirst.find((one) => one.time <= untilTime && one.version * 10 <= untilTime);
      if (stood !== undefined) expect(await store.versionAt(untilTime)).toBe(stood.version);
    };
    await fc.assert(fc.asyncProperty(query, law), runs(150));
  });

  it('reads a page, not the history', async () => {
    const { name } = await openTestStore();
    await sql(`
      insert into ${name}.log
      select v, 0, 1000000 + v, case when v between 10001 and 35000 then v end, 'a', '{}', gen_random_uuid(), 0, 0, 0, '{}'
      from generate_series(1, 40000) v`);
    const read = await rowsRead(name, 'log', async (store) => {
      const versions = async (query) => (await store.log({ limit: 2, ...query })).map(({ version }) => version);
      expect(await store.versionAt(1_000_050)).toBe(50);
      expect(await store.versionAt(1_020_000)).toBe(20_000);
      expect(await versions({ sinceTime: 1_040_000 })).toEqual([40_000]);
      expect(await versions({ sinceTime: 1_000_000, untilTime: 1_030_000, before: 9000 })).toEqual([8999, 8998]);
      expect(await versions({ untilTime: 10_010 })).toEqual([10_010, 10_009]);
    });
    expect(read).toBeLessThan(100);
    const store = await openTestStore({ repository: name });
    expect(await store.log({ untilTime: 34_000, limit: 2 })).toMatchObject([{ version: 34_000 }, { version: 33_999 }]);
  });
});
