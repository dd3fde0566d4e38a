import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { nameForm } from '../../src/model/values/names.ts';
import { openStore } from '../../src/store/open.ts';
import { freshRepositoryName, openTestStore, sql, testDatabaseUrl } from '../support/postgres.ts';
import { anyFields, anyFilter, anyOrder, STORED, TYPE, UIDS } from './random-records.ts';
import { all, basis, commitOn, create, is, present, remove, save, update } from './records.ts';
import { rowsRead } from './rows-read.ts';

async function draftOf(store, name = 'try') {
  await store.drafts.begin(name, 'tester');
  return store.drafts.open((await store.drafts.list(name))[0]);
}

const BASE = 3;
const LAST = 8;
const WORDS = ['apple', 'pear', 'plum', 'fig'];

describe('a draft answers as a repository with the same transactions does, whatever the present does', () => {
  let main, draft, twin;
  const anyVersion = fc.integer({ min: BASE - 1, max: LAST });
  const runs = (numRuns) => ({ numRuns: numRuns * Number(process.env.ENTITYFS_TEST_EFFORT ?? 1), seed: 11 });
  /** For each of the two, its commit times as versions. */
  const versions = new Map();

  async function agree(ask) {
    const [answer, expected] = await Promise.all(
      [draft, twin].map(async (store) =>
        JSON.stringify(await ask(store), (_, value) =>
          value instanceof Map
            ? [...value].sort(([a], [b]) => (a < b ? -1 : 1))
            : (versions.get(store).get(value) ?? value),
        ),
      ),
    );
    expect(JSON.parse(answer)).toEqual(JSON.parse(expected));
    return expected;
  }

  beforeAll(async () => {
    const open = () => openStore({ url: testDatabaseUrl(), repository: freshRepositoryName(), create: true });
    [main, twin] = await Promise.all([open(), open()]);
    const samples = fc.sample(anyFields, { numRuns: 400, seed: 2 });
    const fields = (n) => ({
      ...samples.pop(),
      body: `${WORDS[n % 4]} ${WORDS[samples.length % 4]} `.repeat(n % 11 === 0 ? 1500 : 1 + (n % 3)),
      ...(n % 5 === 0 && { title: `gone ${n}` }),
    });
    const text = (n, round) => ({
      form: `form${n % 2}`,
      owner: UIDS[n],
      sourceText: (n + round) % 5 ? { text: `---\na:\n  b: v${round}\n---\n`, layout: [round] } : null,
    });

    /** Changes, deletes, creates and brings back, by the round's number. */
    async function step(store, round, copy) {
      const snapshot = await present(store);
      const living = await snapshot.get(UIDS);
      const writes = [];
      for (const [n, uid] of UIDS.entries()) {
        const [old, last] = [living.get(uid), (await store.deleted(uid))?.entity];
        if (old && (n + round) % 7 === 0) writes.push(remove(old));
        else if (old && (n * round) % 4 === 2)
          writes.push(update(old, fields(n), n % 3 ? {} : { key: `k${n}-${round}` }));
        else if (last && (n + round) % 3 === 0) writes.push({ before: null, after: last });
        else if (!old && !last && n < 16 + 2 * round)
          writes.push(create(n % 2 ? null : `k${n}`, fields(n), { uid, type: TYPE[1][n < 22 ? n % 2 : 2] }));
      }
      const texts = [round, round + 2, round + 9].map((n) => text(n, round));
      const commit = {
        author: `author ${round % 2}`,
        message: `round ${round}`,
        texts,
        undoes: round === 6 ? [2] : [],
      };
      if (round === 5) {
        await store.batch(async (batch) => {
          await batch.begin(commit);
          await batch.write(writes, texts);
        });
      } else await store.commit({ ...commit, writes, basis: basis(snapshot.version) });
      const now = await (await present(store)).get(UIDS);
      const withIds = writes.map(({ before, after }) => ({
        before,
        after: after && { ...after, id: now.get(after.uid).id },
      }));
      if (copy) await twin.commit({ ...commit, writes: await asOf(twin, withIds), basis: basis(snapshot.version) });
    }
    async function asOf(store, writes) {
      const living = await (await present(store)).get(UIDS);
      return writes.map(({ before, after }) => ({ before: before && living.get(before.uid), after }));
    }

    for (let round = 1; round <= BASE; round++) await step(main, round, true);
    draft = await draftOf(main);
    const other = await draftOf(main, 'other');
    for (let round = BASE + 1; round <= LAST; round++) {
      await step(main, round + 5, false);
      await step(other, round + 3, false);
      await step(draft, round, true);
    }
    for (const store of [draft, twin]) {
      const heads = await Promise.all(Array.from({ length: LAST }, (_, n) => store.head(n + 1)));
      versions.set(store, new Map(heads.map(({ time, version }) => [time, `time of ${version}`])));
    }
  });
  afterAll(() => Promise.all([main.close(), twin.close()]));

  it('on which entities match, in which order, a page at a time, and how many', async () => {
    const selections = fc.record(
      { filter: anyFilter, orderBy: anyOrder, after: fc.nat(20), limit: fc.nat(12) },
      { requiredKeys: ['filter'] },
    );
    await fc.assert(
      fc.asyncProperty(anyVersion, selections, async (version, selection) => {
        await agree(async (store) => [
          await store.snapshot(version).find(selection),
          await store.snapshot(version).count(selection.filter),
        ]);
      }),
      runs(250),
    );
  });

  it('on the values of a field', async () => {
    const fields = fc.constantFrom(...STORED.map(([one]) => one).filter(({ inverseOf }) => inverseOf === undefined));
    await fc.assert(
      fc.asyncProperty(anyVersion, fields, anyFilter, async (version, field, filter) => {
        await agree(async (store) =>
          [...new Set((await store.snapshot(version).distinct(field, filter)).map(nameForm))].sort(),
        );
      }),
      runs(40),
    );
  });

  it.each([BASE, BASE + 1, 6, LAST])('on lookups, relations, texts and search at version %i', async (version) => {
    const keys = UIDS.flatMap((_, n) => [`k${n}`, `k${n}-5`, `k${n}-6`]);
    const at = (store) => store.snapshot(version);
    await agree((store) => at(store).get([...UIDS, ...keys]));
    await agree(async (store) =>
      [...(await at(store).identify([...UIDS, ...keys]))].map(([ref, { id }]) => `${ref} ${id}`).sort(),
    );
    await agree(async (store) =>
      (await at(store).keyedLike(keys.map((key) => key.toUpperCase()))).sort((a, b) => a.id - b.id),
    );
    for (const field of ['partOf', 'requires']) await agree((store) => at(store).incoming(field, UIDS));
    for (const types of [null, ['Goal'], ['Task']]) await agree((store) => at(store).lastChange(types));
    await agree((store) => at(store).texts('form1', UIDS));
    await agree(async (store) => (await at(store).textOwners('form0')).sort());
    expect(await agree((store) => at(store).nested('a.b'))).toContain(`v${version}`);
    for (const words of ['apple', 'pear fig', 'plum -apple', '"fig fig"'])
      await agree((store) => at(store).search(words, 7));
    expect(await at(draft).search('apple', 3)).toHaveLength(3);
  });

  it('on its history, and on what was deleted', async () => {
    for (let version = 1; version <= LAST; version++) {
      await agree((store) => all(store.changes(version)));
      await agree((store) => all(store.textChanges(version)));
      await agree(async (store) => store.versionAt((await store.head(version)).time));
      if (version >= BASE)
        await agree(async (store) => {
          const advance = await store.advance(version, (await store.head(version)).time);
          return (
            advance && { ...advance, types: advance.types.toSorted(), texts: advance.texts.map(JSON.stringify).sort() }
          );
        });
    }
    const queries = [{}, { author: 'author 1' }, { before: 6, after: 1 }, ...UIDS.map((uid) => ({ uid }))];
    for (const query of [...queries, { uid: UIDS[3], changing: ['title'] }])
      await agree((store) => store.log({ limit: 6, ...query }));
    for (const ref of [...UIDS, 'k4', 'k10', 'k12']) await agree((store) => store.deleted(ref));
    await agree((store) => store.deletions(UIDS));
    for (const n of [0, 5, 10, 15, 20]) await agree((store) => store.deletedNamed('title', `gone ${n}`, 5));
  });

  it('and comes to the difference between its base and its last version', async () => {
    const [one] = await main.drafts.list('try');
    const [first, last] = await Promise.all([BASE, LAST].map((version) => draft.snapshot(version).get(UIDS)));
    const changed = UIDS.filter((uid) => first.get(uid)?.version !== last.get(uid)?.version);
    const expected = changed.map((uid) => ({ before: first.get(uid) ?? null, after: last.get(uid) ?? null }));
    const idOf = ({ before, after }) => (before ?? after).id;
    expect(await all(main.drafts.changes(one))).toEqual(expected.sort((a, b) => idOf(a) - idOf(b)));
    const texts = await all(main.drafts.textChanges(one));
    expect(texts.length).toBeGreaterThan(5);
    for (const { form, owner, before, after } of texts) {
      const textAt = async (version) => (await draft.snapshot(version).texts(form, [owner])).get(owner)?.saved ?? null;
      expect([before, after]).toEqual([await textAt(BASE), await textAt(LAST)]);
    }
  });
});

describe('a draft', () => {
  it('shares ids and numbered keys with the present, and gives none back when it is discarded', async () => {
    const store = await openTestStore();
    await save(store, create('T-1'));
    const draft = await draftOf(store);
    const [drafted] = await save(draft, create('T-2'));
    expect(await store.drafts.discard((await store.drafts.list())[0])).toBe(true);
    const [later] = await save(store, create(null));
    expect([drafted.id, later.id]).toEqual([2, 3]);
    expect(await (await present(store)).highestNumber({ prefix: 'T-', suffix: '' })).toBe(2n);
  });

  it('tells whoever still reads or writes it what became of it, and leaves no rows', async () => {
    const store = await openTestStore();
    const [task] = await save(store, create('a'));
    const draft = await draftOf(store);
    const [stale] = await store.drafts.list();
    await commitOn(draft, basis(1), [update(task, { title: 'b' })], [{ form: 'f', owner: '', sourceText: null }]);
    expect(await store.drafts.discard(stale)).toBe(false);
    await store.drafts.discard((await store.drafts.list())[0]);

    const calls = [draft.snapshot(2).count(is('type', 'Task')), draft.advance(2), commitOn(draft, basis(2), [])];
    for (const { reason } of await Promise.allSettled(calls))
      expect(reason.message).toBe('the draft "try" was discarded');
    for (const table of ['entity', 'config', 'term', 'words', 'text', 'log', 'type_change'])
      expect(await sql(`select from ${store.name}.draft_${table}`)).toEqual([]);
    expect((await (await present(await draftOf(store))).get(['a'])).get('a').fields).toEqual({});
  });

  it('is one draft, however many begin it at once, and takes one of two commits on a version', async () => {
    const store = await openTestStore();
    const drafts = await Promise.all(['a', 'a', 'b', 'a', 'b'].map((name) => draftOf(store, name)));
    expect(new Set(drafts.map(({ id }) => id)).size).toBe(2);
    const advances = await Promise.all([0, 1].map((n) => commitOn(drafts[n], basis(0), [create('same')])));
    expect(advances.filter(Boolean)).toHaveLength(1);
  });

  it('rings its own watchers', async () => {
    const store = await openTestStore();
    const draft = await draftOf(store);
    let seen;
    draft.watch(
      () =>
        void draft.head().then(
          ({ version }) => (seen = version),
          () => undefined,
        ),
    );
    await vi.waitFor(() => expect(seen).toBe(0));
    await save(await draftOf(await openTestStore({ repository: store.name })), create('a'));
    await vi.waitFor(() => expect(seen).toBe(1), 5000);
  });

  it('reads a page without going through the rest, of its own records or of its base', async () => {
    const store = await openTestStore();
    await commitOn(
      store,
      basis(0),
      Array.from({ length: 3000 }, (_, n) => create(`k${n}`)),
    );
    const draft = await draftOf(store);
    // By key, since Postgres 14 may count a reading of the index only after the count below has begun.
    const tasks = [...(await draft.snapshot(1).get(Array.from({ length: 2100 }, (_, n) => `k${n}`))).values()];
    await commitOn(
      draft,
      basis(1),
      tasks.map((task) => update(task, { title: 'a' })),
    );
    await store.close();
    for (const table of ['term', 'draft_term', 'draft_entity']) {
      const read = await rowsRead(store.name, table, async (again) => {
        const page = await (
          await draftOf(again)
        )
          .snapshot(2)
          .find({ filter: is('type', 'Task'), after: 500, limit: 20 });
        expect(page.map(({ id }) => id)).toEqual(Array.from({ length: 20 }, (_, n) => 501 + n));
      });
      expect(read, table).toBeLessThan(200);
    }
  });
});
