import { describe, expect, it } from 'vitest';
import { EVERYTHING } from '../../src/model/filter/query.ts';
import { openTestStore } from '../support/postgres.ts';
import { all, basis, commitOn, create, is, present, remove, save, update } from './records.ts';

const author = 'importer';
const many = (count, fields = {}) => Array.from({ length: count }, (_, n) => create(`k${n}`, { n, ...fields }));

describe.each([3, 700])('a batch of %i writes', (count) => {
  it('keeps text as it is, and can be found and searched', async () => {
    const store = await openTestStore();
    const fields = { 'odd\tname': 'tab\t \\N \\. \\\\ "é"\r\n\\.\n', title: 'back\\slash 東京' };
    await store.batch(async (batch) => {
      await batch.begin({ author });
      await batch.write(many(count, fields));
    });
    const now = await present(store);
    expect((await now.get(['k2'])).get('k2')).toMatchObject({ id: 3, fields });
    expect(await now.count(is('odd\tname', fields['odd\tname']))).toBe(count);
    expect(await now.search('"back slash" 東京 é', 1000)).toHaveLength(count);
    expect((await save(store, create('next')))[0].id).toBe(count + 1);
  });

  it('may write an entity again, and leaves no trace of the state between', async () => {
    const store = await openTestStore();
    await store.batch(async (batch) => {
      await batch.begin({ author });
      await batch.write(many(count, { title: 'first' }));
      const [gone, ...rest] = await batch.snapshot().find({ filter: EVERYTHING });
      await batch.write([remove(gone), ...rest.map((old) => update(old, { title: 'second' }))]);
    });
    const now = await present(store);
    expect([await now.count(is('title', 'first')), await now.count(is('title', 'second'))]).toEqual([0, count - 1]);
    expect(await now.search('first', 5)).toEqual([]);
    expect((await all(store.changes(1))).map(({ before }) => before)).toEqual(Array(count - 1).fill(null));
  });

  it('tells its changes in pages that keep both sides together', async () => {
    const store = await openTestStore();
    const made = await save(store, ...many(count));
    const writes = made.map((old) => (old.id % 3 === 0 ? remove(old) : update(old, {})));
    const texts = made.map(({ uid }) => ({ form: 'f', owner: uid, sourceText: { text: uid, layout: null } }));
    await store.batch(async (batch) => {
      await batch.begin({ author });
      await batch.write(writes, texts);
    });
    const told = await all(store.changes(2));
    expect(told.map(({ before, after }) => [before, after?.fields])).toEqual(
      writes.map(({ before, after }) => [before, after?.fields]),
    );
    expect((await all(store.textChanges(2))).map(({ after }) => after.text)).toEqual(
      made.map(({ uid }) => uid).toSorted(),
    );
  });

  it('keeps nothing when its work fails, or a key is taken', async () => {
    const store = await openTestStore();
    const attempt = (last) =>
      store.batch(async (batch) => {
        await batch.begin({ author });
        await batch.write(many(count));
        await last(batch);
      });
    await expect(attempt(() => Promise.reject(new Error('bad line')))).rejects.toThrow('bad line');
    await expect(attempt((batch) => batch.write(many(count)))).rejects.toMatchObject({ kind: 'invalid' });
    expect((await save(store, create('k1')))[0]).toMatchObject({ id: 1, version: 1 });
  });
});

describe('a batch', () => {
  it('takes a thousand small transactions in a few queries', async () => {
    const store = await openTestStore();
    await store.batch(async (batch) => {
      for (const write of many(1000)) {
        await batch.begin({ author });
        await batch.write([write]);
      }
    });
    expect(store.queries).toBeLessThan(10);
    expect(await store.snapshot(400).count(is('type', 'Task'))).toBe(400);
  });

  it('restores ids and times, and raises a time that would not increase', async () => {
    const store = await openTestStore();
    await store.batch(async (batch) => {
      await batch.begin({ author, committedAt: 5000 });
      await batch.write([create('b', {}, { id: 9 }), create('T', {}, { space: 'config', id: 4 })]);
      await batch.write([create('a', {}, { id: 2 }), create('c')]);
      await batch.begin({ author, committedAt: 4000, undoes: [1] });
    });
    expect(await store.head()).toEqual({ version: 2, configVersion: 1, time: 5001 });
    expect(await store.head(1)).toEqual({ version: 1, configVersion: 1, time: 5000 });
    expect((await store.snapshot(2).find({ filter: EVERYTHING })).map(({ id, key }) => key + id)).toEqual([
      'a2',
      'b9',
      'c10',
    ]);
    expect((await store.log({ limit: 2 }))[1].undoneBy).toBe(2);
  });

  it('is unseen until it ends, and makes a save wait for longer than the deadline', async () => {
    const store = await openTestStore({ deadlineMs: 900 });
    let saving;
    await store.batch(async (batch) => {
      await batch.begin({ author });
      await batch.write(many(200));
      saving = commitOn(store, basis(0), [create('mine')]);
      await new Promise((resolve) => setTimeout(resolve, 1400));
      expect((await store.head()).version).toBe(0);
    });
    expect(await saving).toMatchObject({ from: 1 });
  });
});
