import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseSearch } from '../../src/store/index/words.ts';
import { openTestStore } from '../support/postgres.ts';
import { create, present, remove, save, update } from './records.ts';

async function searcher(records) {
  const store = await openTestStore();
  await save(store, ...Object.entries(records).map(([key, fields]) => create(key, fields)));
  const now = await present(store);
  return async (words) => (await now.search(words, 10)).map(({ key }) => key);
}

describe('search', () => {
  it('ranks a title first, and takes phrases and exclusions', async () => {
    const search = await searcher({
      k1: { description: 'The brown fox is quick.' },
      k2: { title: 'Quick brown fox' },
      k3: { tags: ['quick', 'brown'] },
    });
    expect(await search('fox quick')).toEqual(['k2', 'k1']);
    expect(await search('"quick brown"')).toEqual(['k2']);
    expect(await search('quick -fox')).toEqual(['k3']);
    expect(await search('fox -"quick brown"')).toEqual(['k1']);
    expect(await search('-fox')).toEqual([]);
  });

  it('ignores accents and case, and finds words in scripts without spaces', async () => {
    const search = await searcher({
      k1: { title: 'Crème BRU\u0302LE\u0301E, Straße, Łódź, ΟΔΌΣ' },
      k2: { title: '東京都のデータベースを更新する2031年' },
      k3: { title: '京東 ภาษาไทยง่าย 한국어를' },
    });
    expect(await search('creme brûlée STRASSE lodz οδος')).toEqual(['k1']);
    expect(await search('東京 データ 2031')).toEqual(['k2']);
    expect(await search('ไทย 한국어')).toEqual(['k3']);
  });

  it('finds words and phrases anywhere in a text that no tsvector could hold', async () => {
    const filler = Array.from({ length: 70_000 }, (_, n) => `the word${n}padding`).join(' ');
    const search = await searcher({
      big: { content: `opening ${filler} the very end ${'x'.repeat(5000)}` },
      small: { title: 'opening' },
    });
    expect(await search('opening "the very end"')).toEqual(['big']);
    expect(await search(`"word254padding the word255padding" ${'x'.repeat(5000)}`)).toEqual(['big']);
    expect(await search('opening -end')).toEqual(['small']);
    expect(await search('"opening end"')).toEqual([]);
  });

  it('sees each version as it was', async () => {
    const store = await openTestStore();
    const [first] = await save(store, create('a', { title: 'old news' }));
    const [second] = await save(store, update(first, { title: 'fresh news' }));
    await save(store, remove(second));
    const found = (words) => Promise.all([1, 2, 3].map((version) => store.snapshot(version).search(words, 5)));
    expect(await found('old')).toEqual([[first], [], []]);
    expect(await found('news')).toEqual([[first], [second], []]);
  });

  it('takes any text as words, never as syntax', async () => {
    const store = await openTestStore();
    const piece = fc.oneof(
      fc.string({ unit: 'binary', maxLength: 4 }),
      fc.constantFrom(...`' \\ & | ! ( :* <-> ; $1 a _part`.split(' ')),
    );
    await fc.assert(
      fc.asyncProperty(fc.array(piece, { maxLength: 8 }), async (pieces) => {
        const title = pieces.join('').replace(/["“”\0-]/g, '');
        const [saved] = await save(store, create(null, { title }));
        const found = await store.snapshot(saved.version).search(title, 1000);
        expect(found.some(({ uid }) => uid === saved.uid)).toBe(parseSearch(title).wanted.length > 0);
      }),
      { numRuns: 150, seed: 3 },
    );
  });
});
