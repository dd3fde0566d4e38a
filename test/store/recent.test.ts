import fc from 'fast-check';
import { expect, it } from 'vitest';
import { openTestStore, sql } from '../support/postgres.ts';
import { basis, commitOn, create, field, is, present, remove, save, update } from './records.ts';

const KEYS = ['a', 'b', 'c'];
const FORM = 'form';

it('answers as the database would, at any version, whoever commits and whenever the news arrives', async () => {
  const step = fc.record({
    by: fc.constantFrom('this store', 'another'),
    does: fc.constantFrom('write', 'write', 'remove', 'swap keys', 'save text', 'hear news', 'ask for the head'),
    key: fc.constantFrom(...KEYS),
    back: fc.nat(2),
  });
  const store = await openTestStore();
  const other = await openTestStore({ repository: store.name });
  const uids = new Set<string>();
  let [known, latest] = [0, 0];

  const truth = new Map<number, string>();
  const stateOf = async (snapshot, refs) =>
    JSON.stringify([
      await Promise.all(refs.map(async (ref) => (await snapshot.get([ref])).get(ref) ?? null)),
      await Promise.all(KEYS.map(async (key) => (await snapshot.identify([key])).get(key)?.uid ?? null)),
      await Promise.all(KEYS.map(async (key) => (await snapshot.texts(FORM, [key])).get(key) ?? null)),
      await snapshot.find({ filter: is('parity', 'odd'), limit: 4 }),
    ]);
  // A batch reads past the cache.
  const noteTruth = () => other.batch(async (batch) => truth.set(latest, await stateOf(batch.snapshot(), KEYS)));
  await noteTruth();

  for (const [n, { by, does, key, back }] of fc.sample(step, { seed: 7, numRuns: 120 }).entries()) {
    const held = await other.snapshot(latest).get(KEYS);
    const [old, rival] = [held.get(key), [...held.values()].find((one) => one.key !== key)];
    // jsonb puts the shorter key first.
    const fields = { title: `t${n}`, parity: n % 2 ? 'odd' : 'even', link: [['0aaaaaaaaaa', { zebra: n, ant: -0 }]] };
    const writes = {
      write: [old ? update(old, fields) : create(key, fields)],
      remove: old && [remove(old)],
      'swap keys': old && rival && [update(old, old.fields, { key: rival.key }), update(rival, rival.fields, { key })],
      'save text': [],
    }[does];
    if (writes) {
      const texts =
        does === 'save text' ? [{ form: FORM, owner: key, sourceText: back ? { text: `${n}`, layout: 0 } : null }] : [];
      const advance = await commitOn(by === 'another' ? other : store, basis(latest), writes, texts);
      if (by === 'this store' && known === latest) known += 1;
      latest = advance.head.version;
      for (const { after } of advance.changes) if (after) uids.add(after.uid);
      await noteTruth();
    } else if (does === 'hear news') {
      known = (await store.advance(known))?.head.version ?? known;
    } else {
      await store.head();
    }
    for (const version of [Math.max(0, latest - back), known])
      expect(await stateOf(store.snapshot(version), KEYS), `step ${n}`).toBe(truth.get(version));
  }
  const alive = await sql(`select uid from ${store.name}.entities order by uid`);
  const found = await Promise.all([...uids].map((uid) => store.snapshot(latest).get([uid])));
  expect(found.flatMap((one) => [...one.keys()]).sort()).toEqual(alive.map(({ uid }) => uid));
});

it('reads a record that was just looked up, saved or announced without a query', async () => {
  const store = await openTestStore();
  const other = await openTestStore({ repository: store.name });
  const [made] = await save(other, create('mop', { title: 'Mop' }));
  await (await present(store)).find({ filter: is('title', 'Mop') });
  const [changed] = await save(other, update(made, { title: 'Mop twice' }));
  await store.advance(made.version);
  const [own] = await save(store, create('dust'));

  const before = store.queries;
  expect([...(await store.snapshot(own.version).get(['mop', own.uid])).values()]).toEqual([changed, own]);
  expect(store.queries).toBe(before);
});

it('reads a text that it has just saved without a query, and as the database has it', async () => {
  const store = await openTestStore();
  const texts = [
    { form: 'form', owner: 'typed', sourceText: { text: 'As typed', layout: { parts: [undefined], gone: undefined } } },
    { form: 'form', owner: 'plain', sourceText: null },
  ];
  await commitOn(store, basis(0), [], texts);
  const before = store.queries;
  const read = await store.snapshot(1).texts('form', ['typed', 'plain']);
  expect(store.queries).toBe(before);
  const other = await openTestStore({ repository: store.name });
  expect(read).toStrictEqual(await other.snapshot(1).texts('form', ['typed', 'plain']));
  expect((await store.snapshot(0).texts('form', ['typed'])).size).toBe(0);
});

it('forgets what it held when the database is set back', async () => {
  const store = await openTestStore();
  const [made] = await save(store, create('mop', { title: 'Mop' }));
  await save(store, create('dust'));
  await sql(
    `update ${store.name}.head set version = 1; update ${store.name}.stored_entity set fields = '{"title": "Restored"}'`,
  );
  await store.advance(2);
  expect((await store.snapshot(1).get([made.uid])).get(made.uid).fields).toEqual({ title: 'Restored' });
});

it('goes on answering when it has more kinds of query than it keeps plans for', async () => {
  const store = await openTestStore();
  await save(store, create('mop', { title: 'Mop' }));
  const snapshot = await present(store);
  for (const limit of [...Array(200).keys(), 10, 11, 12])
    expect(await snapshot.find({ filter: is(field('title'), 'Mop'), limit })).toHaveLength(Math.min(limit, 1));
});
