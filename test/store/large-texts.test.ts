import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { EVERYTHING } from '../../src/model/filter/query.ts';
import { MIGRATIONS } from '../../src/store/migrations.ts';
import { freshRepositoryName, openTestStore, sql } from '../support/postgres.ts';
import { all, basis, commitOn, create, is, present, proseOf, remove, save, update } from './records.ts';
import { rowsRead } from './rows-read.ts';

const PROSE = proseOf(30_000);
const inMiddle = (text: string, added: string) => text.slice(0, text.length / 2) + added + text.slice(text.length / 2);
const textOf = (owner: string, text: string, layout = {}) => ({ form: 'form', owner, sourceText: { text, layout } });

/** Of the live rows of all tables. The size of their files depends on what other tests keep from being vacuumed. */
async function bytesOf({ name }): Promise<number> {
  const tables = await sql(`select tablename from pg_tables where schemaname = '${name}'`);
  const sums = tables.map(
    ({ tablename }) => `(select coalesce(sum(pg_column_size(r)), 0) from ${name}.${tablename} r)`,
  );
  return Number((await sql(`select ${sums.join(' + ')} bytes`))[0].bytes);
}

/** Saves the text as a file's save does: as a field, and as it was typed. */
async function saveText(store, before, content: string) {
  const write = before === null ? create('note', { content }) : update(before, { content });
  const texts = [textOf(write.after!.uid, `---\nkey: note\n---\n${content}`)];
  return (await commitOn(store, basis((await store.head()).version), [write], texts))!.changes![0]!.after!;
}

describe('a small edit of a text of 200 KB takes a fraction of its size', () => {
  const EDITS = 4;
  const chinese = PROSE.slice(0, 70_000).replace(
    /[a-z]/g,
    (letter) => '東京都市人大小中山川日月火水木金土年上下左右前後内外'[letter.charCodeAt(0) - 97]!,
  );
  it.each([
    ['at its end', PROSE, (text, n) => `${text}entry ${n}\n`],
    ['at its start', PROSE, (text, n) => `entry ${n}\n${text}`],
    ['at both ends', PROSE, (text, n) => `entry ${n}\n${text}entry ${n}\n`],
    ['that takes something out', PROSE, (text, n) => text.slice(0, 9000 * n) + text.slice(9000 * n + 99)],
    ['within its only line', PROSE.replaceAll('\n', ' '), (text, n) => inMiddle(text, ` entry ${n} `)],
    ['in a script without spaces', chinese.replace(/\s/g, '，'), (text, n) => inMiddle(text, `新${n}`)],
  ])('%s', async (_, first, edit) => {
    const store = await openTestStore();
    let note = await saveText(store, null, first);
    const before = await bytesOf(store);
    for (let n = 1; n <= EDITS; n++) note = await saveText(store, note, edit(note.fields.content, n));
    expect(((await bytesOf(store)) - before) / EDITS).toBeLessThan(40_000);
  });

  it('of another field, in an import of many', async () => {
    const store = await openTestStore();
    let note = await saveText(store, null, PROSE);
    const before = await bytesOf(store);
    for (let n = 1; n <= EDITS; n++) {
      await store.batch(async (batch) => {
        await batch.begin({ author: 'importer' });
        await batch.write([update(note, { content: PROSE, n }), ...Array.from({ length: 100 }, () => create(null))]);
      });
      [note] = await (await present(store)).search(`${n} ${PROSE.slice(-20).split(' ').at(-1)}`, 5);
    }
    expect(note.fields).toEqual({ content: PROSE, n: EDITS });
    expect(((await bytesOf(store)) - before) / EDITS).toBeLessThan(40_000);
  });
});

describe('every state of a large text', () => {
  it('is read and searched as it was, whatever the edits', async () => {
    const store = await openTestStore();
    const odd = fc.constantFrom('', '\n', '\\n', '\\', '"', '\x01', '\r\n', '😀', '。', '\\&', ' '.repeat(20_000));
    const edit = fc.record({ at: fc.nat(4000), gone: fc.oneof(fc.nat(3), fc.nat(3000)), odd });
    await fc.assert(
      fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 5 }), async (edits) => {
        const words = proseOf(4000).split(' ');
        const states = [await saveText(store, null, words.join(' '))];
        for (const [n, { at, gone, odd: added }] of edits.entries()) {
          words.splice(at, gone, `${added} mark${n}`);
          states.push(await saveText(store, states.at(-1), words.join(' ')));
        }
        await save(store, remove(states.at(-1)));
        const phrases = states.flatMap(
          ({ fields }) => fields.content.match(/(?:[a-z]+ +)?mark\d(?: [a-z]+\b)?/g) ?? [],
        );
        for (const state of states) {
          const [then, { content }] = [store.snapshot(state.version), state.fields];
          expect(await then.find({ filter: EVERYTHING })).toEqual([state]);
          const { saved } = (await then.texts('form', [state.uid])).get(state.uid);
          expect(saved.text).toBe(`---\nkey: note\n---\n${content}`);
          const spaced = (text: string) => ` ${text.replace(/[^a-z0-9]+/g, ' ')} `;
          for (const phrase of new Set<string>(phrases)) {
            const holds = spaced(content).includes(spaced(phrase));
            expect(await then.search(`"${phrase}"`, 5)).toEqual(holds ? [state] : []);
            expect(await then.search(`note -"${phrase}"`, 5)).toEqual(holds ? [] : [state]);
          }
        }
      }),
      { numRuns: 12, seed: 6 },
    );
  });

  it('has each of its phrases in some part of the search index', async () => {
    const store = await openTestStore();
    const words = proseOf(4000).split(/\s/);
    const note = await saveText(store, null, words.join(' '));
    for (let at = 0; at + 32 < words.length; at += 400) {
      const phrases = Array.from({ length: 25 }, (_, n) => `"${words.slice(at + 16 * n, at + 16 * n + 32).join(' ')}"`);
      expect(await store.snapshot(1).search(phrases.join(' '), 5)).toEqual([note]);
    }
  });

  it('is there for filters, the log, other mounts and what was deleted', async () => {
    const store = await openTestStore();
    const [first] = await save(store, create('note', { content: PROSE, status: 'old' }));
    const [second] = await save(store, update(first, { content: PROSE, status: 'new' }));
    const [third] = await save(store, update(second, { content: `${PROSE}!`, status: 'new' }));
    await save(store, remove(third));
    expect(await store.snapshot(1).find({ filter: is('status', 'old') })).toEqual([first]);
    expect(await all(store.changes(2))).toEqual([{ before: first, after: second }]);
    expect((await store.advance(1))!.changes).toEqual([{ before: first, after: null }]);
    expect(await store.deleted('note')).toEqual({ entity: third, deletedIn: 4 });
    const changing = await store.log({ uid: first.uid, changing: ['status'], limit: 9 });
    expect(changing.map(({ version }) => version)).toEqual([4, 2]);
  });

  it('is left in its pieces by a query that only passes over it', async () => {
    const store = await openTestStore();
    let [note] = await save(store, create('note', { content: proseOf(4000) }));
    for (let n = 0; n < 20; n++) [note] = await save(store, update(note, { ...note.fields, n }));
    await store.close();
    const [{ most }] = await sql(`select max(cardinality(pieces)) most from ${store.name}.stored_entity`);
    const piecesRead = (work) => rowsRead(store.name, 'piece', work);
    // The first count may take in what the saves read.
    await piecesRead((other) => other.advance(1));
    expect(await piecesRead((other) => Promise.all([other.advance(1), other.deleted('note')]))).toBeLessThan(3 * most);
  });

  it('has the values of its nested frontmatter found', async () => {
    const store = await openTestStore();
    const texts = [textOf('large', `---\nbook: { year: 1851 }\n---\n${PROSE}`), textOf('other', PROSE)];
    await commitOn(store, basis(0), [], texts);
    expect(await store.snapshot(1).nested('book.year')).toEqual(new Map([['large', [1851]]]));
  });

  it('keeps a large layout, and only the last of what one transaction wrote twice', async () => {
    const store = await openTestStore();
    await store.batch(async (batch) => {
      await batch.begin({ author: 'importer' });
      await batch.write([create('note', { content: `${PROSE} draft` })], [textOf('a', PROSE), textOf('b', 'b')]);
      const draft = (await batch.snapshot().get(['note'])).get('note')!;
      await batch.write(
        [update(draft, { content: `${PROSE} final` })],
        [textOf('a', 'a'), textOf('b', PROSE, [PROSE])],
      );
    });
    const now = await present(store);
    expect([...(await now.texts('form', ['a', 'b'])).values()]).toMatchObject([
      { saved: { text: 'a' } },
      { saved: { text: PROSE, layout: [PROSE] } },
    ]);
    expect((await now.textOwners('form')).toSorted()).toEqual(['a', 'b']);
    expect(await now.search(`${PROSE.slice(0, 6)} final -draft`, 5)).toHaveLength(1);
  });

  it('is refused, not shortened, where a piece was lost', async () => {
    const store = await openTestStore();
    await saveText(store, await saveText(store, null, PROSE), 'short');
    await sql(`delete from ${store.name}.piece where text like '%${PROSE.slice(70_000, 70_020)}%'`);
    await expect(store.snapshot(1).find({ filter: EVERYTHING })).rejects.toThrow('a piece of a stored text is missing');
  });

  it('is whole in the views for any SQL, whatever its search path and the name of the schema', async () => {
    const store = await openTestStore();
    await saveText(store, await saveText(store, null, PROSE), 'short');
    const name = freshRepositoryName();
    await sql(`alter schema ${store.name} rename to ${name}`);
    const [past] = await sql(`
      select fields ->> 'content' as content, text
      from ${name}.entity join ${name}.saved_text using (since) where since = 1`);
    expect(past).toEqual({ content: PROSE, text: `---\nkey: note\n---\n${PROSE}` });
  });

  it('stays readable for a mount of the format before, which is still running', async () => {
    const old = await openTestStore({ migrations: MIGRATIONS.slice(0, 5) });
    const first = await saveText(old, null, PROSE);
    const read = () => old.snapshot(1).find({ filter: EVERYTHING });
    expect([await read(), await read()]).toEqual([[first], [first]]);
    await saveText(await openTestStore({ repository: old.name }), first, `${PROSE}more`);
    expect(await read()).toEqual([first]);
    await expect(save(old, create('late'))).rejects.toThrow('upgrade entityfs');
  });
});
