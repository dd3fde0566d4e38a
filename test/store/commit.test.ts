import { describe, expect, it } from 'vitest';
import { EVERYTHING } from '../../src/model/filter/query.ts';
import { openTestStore } from '../support/postgres.ts';
import { all, basis, commitOn, create, field, is, present, remove, save, update } from './records.ts';

const text = (owner, words) => ({
  form: 'f',
  owner,
  sourceText: words === null ? null : { text: words, layout: { b: 1, a: [2] } },
});

describe('a commit', () => {
  it('is one query, and tells what the log and a later read tell', async () => {
    const store = await openTestStore();
    const writes = [
      create('a', { title: 'A' }),
      create(null, { n: 1.5 }),
      create('T', {}, { space: 'config', type: 'Type' }),
    ];
    const queries = store.queries;
    const advance = await commitOn(store, basis(0), writes, [text('x', 'hello')]);
    expect(store.queries - queries).toBe(1);
    expect(advance).toMatchObject({
      from: 0,
      head: { version: 1, configVersion: 1 },
      texts: [{ form: 'f', owner: 'x' }],
    });
    const [a, b, config] = advance.changes;
    expect([a.after.id, b.after.id, config.after.id]).toEqual([1, 2, 1]);
    expect(await store.advance(0)).toEqual({ ...advance, changes: [config, a, b] });
    expect(await all(store.changes(1))).toEqual([config, a, b]);
    expect(await store.snapshot(1).find({ filter: EVERYTHING })).toEqual([a.after, b.after]);
    expect(await store.head()).toEqual(advance.head);
    expect(await store.advance(1)).toBeNull();
  });

  it('keeps any text as text, and the order of the keys of a config', async () => {
    const store = await openTestStore();
    const odd = `'); drop table entity; -- $$ $c$ \\ \\u0000 \t\r\n "😀" {a,b}`;
    const fields = JSON.parse(`{"zebra":{"z":1,"a":2},"constructor":${JSON.stringify(odd)},"__proto__":[1]}`);
    await save(store, create('c', fields, { space: 'config' }), create('r', fields));
    const now = await present(store);
    expect(JSON.stringify((await now.configs())[0].fields)).toBe(JSON.stringify(fields));
    const [found] = await now.find({ filter: is('constructor', odd), fields: ['constructor', '__proto__', 'absent'] });
    expect(Object.entries(found.fields)).toEqual([
      ['constructor', odd],
      ['__proto__', [1]],
    ]);
  });

  it.each(['a\0b', 'a\ud800b'])('refuses %j, which Postgres cannot hold, by entity and field', async (title) => {
    const store = await openTestStore();
    await expect(save(store, create('a', { title }))).rejects.toMatchObject({
      kind: 'invalid',
      spot: { entity: 'a', field: 'title' },
    });
    await expect(commitOn(store, basis(0), [], [text('x', title)])).rejects.toMatchObject({ kind: 'invalid' });
    expect(await store.snapshot(0).get([title])).toEqual(new Map());
    expect(await store.snapshot(0).find({ filter: is('title', title) })).toEqual([]);
    expect((await store.head()).version).toBe(0);
  });

  it('lets two entities swap keys, and moves keyTime only with the key', async () => {
    const store = await openTestStore();
    const [a, b, c] = await save(store, create('a'), create('b'), create('c'));
    const [a2, , c2] = await save(store, update(a, {}, { key: 'b' }), update(b, {}, { key: 'a' }), update(c, { n: 1 }));
    expect([a2.keyTime, c2.keyTime]).toEqual([a2.time, c.time]);
    expect((await store.snapshot(2).identify(['b'])).get('b')).toMatchObject({ uid: a.uid, keyTime: a2.time });
    expect((await store.snapshot(1).get(['b'])).get('b')).toEqual(b);
    await expect(save(store, create('a'))).rejects.toMatchObject({ kind: 'invalid' });
  });

  it('keeps ids that are given, and never gives one out twice', async () => {
    const store = await openTestStore();
    const made = await save(store, create('a'), create('b', {}, { id: 7 }), create('c', {}, { id: 1 }));
    expect(made.map(({ id }) => id)).toEqual([8, 7, 1]);
    await save(store, remove(made[0]));
    expect(await store.deleted('a')).toEqual({ entity: made[0], deletedIn: 2 });
    expect((await save(store, create('d'), { before: null, after: made[0] })).map(({ id }) => id)).toEqual([9, 8]);
    expect(await store.deleted(made[0].uid)).toBeNull();
    expect((await store.snapshot(2).get(['a', made[0].uid])).size).toBe(0);
  });

  it('gives racing writers one version each, at times that strictly increase', async () => {
    const first = await openTestStore();
    const stores = [first, await openTestStore({ repository: first.name })];
    const done = await Promise.all(
      Array.from({ length: 40 }, (_, n) => commitOn(stores[n % 2], basis(0), [create(`k${n}`)])),
    );
    const heads = done.map(({ head }) => head).toSorted((a, b) => a.version - b.version);
    expect(heads.map(({ version }) => version)).toEqual(done.map((_, n) => n + 1));
    expect(heads.every((head, n) => n === 0 || head.time > heads[n - 1].time)).toBe(true);
  });

  it('takes thousands of writes at once, on the same terms', async () => {
    const store = await openTestStore();
    const writes = Array.from({ length: 2100 }, (_, n) => create(`k${n}`));
    await save(store, create('k7'));
    expect(await commitOn(store, basis(0), writes)).toBeNull();
    expect(await commitOn(store, basis(1), writes.slice(8))).toMatchObject({ from: 1, changes: null, types: ['Task'] });
    expect(await store.advance(1)).toMatchObject({ head: { version: 2 }, changes: null, types: ['Task'] });
    expect((await all(store.changes(2))).map(({ after }) => after.key)).toEqual(
      writes.slice(8).map(({ after }) => after.key),
    );
  });
});

describe('a commit does nothing when its basis no longer holds', () => {
  const long = 'x'.repeat(300);
  const claim = (key, value) => ({ unclaimed: [{ field: field(key), values: [value] }] });
  const cases = {
    'a config changed': () => ({ other: [create('T', {}, { space: 'config' })] }),
    'what it writes changed': (a) => ({ other: [update(a, { n: 1 })], mine: [update(a, { n: 2 })] }),
    'what it writes was deleted': (a) => ({ other: [remove(a)], mine: [update(a, { n: 2 })] }),
    'what it read changed': (a) => ({ other: [update(a, { n: 1 })], on: { unchanged: [a.uid] } }),
    'its target was deleted': (a) => ({ other: [remove(a)], on: { alive: [a.uid] } }),
    'its key was taken': () => ({ other: [create('k')], mine: [create('k')] }),
    'a key was claimed': (a) => ({ other: [update(a, {}, { key: 'k' })], on: claim('key', 'k') }),
    'a name was claimed': () => ({ other: [create('k', { title: 'x/y' })], on: claim('title', 'x-y') }),
    'a value replaced one of the same name': (a) => ({
      other: [update(a, { title: 'a:b' })],
      on: claim('title', 'a:b'),
    }),
    'a long value was claimed': (a) => ({ other: [update(a, { url: `${long}2` })], on: claim('url', `${long}2`) }),
    'a link was made': (a) => ({ other: [create('k', { to: [[a.uid, { role: 'x' }]] })], on: claim('to', a.uid) }),
    'anything changed, where it is exclusive': () => ({ other: [create('k')], on: { exclusive: true } }),
    'its text was saved': () => ({ otherTexts: [text('x', 'theirs')], myTexts: [text('x', 'mine')] }),
  };

  it.each(Object.keys(cases))('%s', async (name) => {
    const store = await openTestStore();
    const [a] = await save(store, create('a', { title: 'a/b', url: long }));
    const { other = [], mine = [create('mine')], on, otherTexts, myTexts } = cases[name](a);
    await commitOn(store, basis(1), other, otherTexts);
    expect(await commitOn(store, basis(1, on), mine, myTexts)).toBeNull();
    expect((await store.head()).version).toBe(2);
  });

  it.each([1, 2100])('and %i exclusive writes go through on the present alone', async (length) => {
    const store = await openTestStore();
    const writes = Array.from({ length }, (_, n) => create(`k${n}`));
    await save(store, create('other'));
    expect(await commitOn(store, basis(0, { exclusive: true }), writes)).toBeNull();
    expect(await commitOn(store, basis(1, { exclusive: true }), writes)).toMatchObject({ from: 1 });
  });

  it('and goes through when only other things changed', async () => {
    const store = await openTestStore();
    const [a, b] = await save(store, create('a', { title: 'A', url: long }), create('b'));
    await commitOn(
      store,
      basis(1),
      [update(a, { ...a.fields, n: 1 }), create('c', { url: `${long}2` })],
      [text('y', 'theirs')],
    );
    const unclaimed = [claim('title', 'A'), claim('url', long), claim('key', 'a')].flatMap((each) => each.unclaimed);
    const on = basis(1, { alive: [a.uid], unchanged: [b.uid], unclaimed });
    expect(await commitOn(store, on, [update(b, { n: 1 })], [text('x', 'mine')])).toMatchObject({ from: 2 });
  });
});

describe('history', () => {
  it('keeps each saved text for its versions', async () => {
    const store = await openTestStore();
    const first = await commitOn(store, basis(0), [], [text('', 'one\r\n')]);
    const second = await commitOn(store, basis(1), [], [text('', null)]);
    const saved = { ...text('', 'one\r\n').sourceText, time: first.head.time };
    expect(await store.snapshot(0).texts('f', [''])).toEqual(new Map());
    expect(await store.snapshot(1).texts('f', ['', 'z'])).toEqual(new Map([['', { saved, time: saved.time }]]));
    expect(await store.snapshot(2).texts('f', [''])).toEqual(new Map([['', { saved: null, time: second.head.time }]]));
    expect(await all(store.textChanges(2))).toEqual([{ form: 'f', owner: '', before: saved, after: null }]);
  });

  it('gives the net change of several transactions', async () => {
    const store = await openTestStore();
    const [a, b] = await save(store, create('a'), create('b'));
    const [a2, brief] = await save(store, update(a, { n: 1 }), create('brief', {}, { type: 'Note' }));
    const [a3] = await save(store, update(a2, { n: 2 }), remove(brief), remove(b));
    expect(await store.advance(1)).toMatchObject({
      changes: [
        { before: a, after: a3 },
        { before: b, after: null },
      ],
      types: ['Note', 'Task'],
    });
    expect(await all(store.changes(3, b.uid))).toEqual([{ before: b, after: null }]);
    expect(await all(store.changes(2, b.uid))).toEqual([]);
    expect((await store.log({ uid: b.uid, limit: 9 })).map(({ version }) => version)).toEqual([3, 1]);
  });

  it('tells a reader that is ahead of the database to start afresh', async () => {
    const store = await openTestStore();
    expect(await store.advance(5)).toMatchObject({ head: { version: 0 }, changes: null });
    expect(await commitOn(store, basis(5), [create('a')])).toBeNull();
    await expect(store.head(5)).rejects.toMatchObject({ kind: 'not-found' });
  });

  it('tells when a type last changed and when a link last left', async () => {
    const store = await openTestStore();
    const [goal] = await save(store, create('goal', {}, { type: 'Milestone' }));
    const [a, b] = await save(
      store,
      create('a', { partOf: goal.uid }),
      create('b', { partOf: [goal.uid, { role: 'x' }] }),
    );
    const [a2] = await save(store, update(a, {}));
    expect(await store.snapshot(1).incoming('partOf', [goal.uid])).toEqual(new Map());
    expect((await store.snapshot(2).incoming('partOf', [goal.uid])).get(goal.uid)).toEqual({
      entities: [a, b],
      lastLeft: 0,
    });
    expect((await store.snapshot(3).incoming('partOf', [goal.uid])).get(goal.uid)).toEqual({
      entities: [b],
      lastLeft: a2.time,
    });
    const past = store.snapshot(2);
    expect(await Promise.all([['Milestone'], null, ['Note']].map((types) => past.lastChange(types)))).toEqual([
      goal.time,
      a.time,
      0,
    ]);
  });

  it('filters the log, and counts a transaction as undone only while its reversal stands', async () => {
    const store = await openTestStore();
    const add = (n, author, undoes) =>
      store.commit({ author, undoes, createdAt: n * 1000, writes: [], texts: [], basis: basis(n - 1) });
    const undoneBy = async () => (await store.log({ limit: 9 })).map((entry) => entry.undoneBy);
    await add(1, 'x');
    await add(2, 'y', [1]);
    expect(await undoneBy()).toEqual([null, 2]);
    await add(3, 'x', [2]);
    expect(await undoneBy()).toEqual([null, 3, null]);
    await add(4, 'y', [3]);
    expect(await undoneBy()).toEqual([null, 4, null, 2]);
    expect(await store.log({ author: 'y', before: 4, limit: 9 })).toEqual([
      { version: 2, time: 2000, author: 'y', role: 'entityfs', message: null, undoes: [1], undoneBy: null },
    ]);
    expect((await store.log({ sinceTime: 2000, untilTime: 3000, after: 1, limit: 1 }))[0].version).toBe(3);
    expect(await Promise.all([999, 2000, 2999, 1e15].map((time) => store.versionAt(time)))).toEqual([0, 2, 2, 4]);
  });

  it('goes by the dates of imported history at the start, and by no backdated transaction after it', async () => {
    const store = await openTestStore();
    await save(store, create('T', {}, { space: 'config', type: 'Type' }));
    for (const [at, createdAt] of [2000, 3000, undefined, undefined, 1000].entries())
      await store.commit({ author: 'x', createdAt, writes: [], texts: [], basis: basis(at + 1) });
    const committed = await Promise.all([4, 5, 6].map(async (version) => (await store.head(version)).time));
    const versions = await Promise.all([1500, 2000, 9000, ...committed].map((time) => store.versionAt(time)));
    expect(versions).toEqual([0, 2, 3, 4, 5, 6]);
  });
});
