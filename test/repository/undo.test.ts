import { describe, expect, it } from 'vitest';
import { Repository } from '../../src/repository/repository.ts';
import { operationsOf } from '../model/memory-repository.ts';
import { basis, present } from '../store/records.ts';
import { openTestStore } from '../support/postgres.ts';

describe('undoing all since a version', () => {
  it.each([
    [['ann', 'ann', 'ann'], 'text 1'],
    [['ann', 'bob', 'ann'], 'text 3'],
    [['ann', 'ann', 'bob'], 'text 4'],
  ])('takes saved text back no further than a teammate’s save: %s', async (authors, left) => {
    const store = await openTestStore();
    for (const [at, author] of ['ann', ...authors].entries()) {
      const texts = [{ form: 'f', owner: 'x', draft: { text: `text ${at + 1}`, layout: {} } }];
      await store.commit({ author, writes: [], texts, basis: basis(at) });
    }
    await new Repository(store, 'ann').undo({ since: 1 });
    expect((await (await present(store)).texts('f', ['x'])).get('x').saved.text).toBe(left);
  });

  it('leaves undone what an undo that reached further back took with it', async () => {
    const ann = new Repository(await openTestStore(), 'ann');
    await ann.transact(
      operationsOf('{configs: [{type: Type, key: Task}], records: [{type: Task, key: a, title: one}]}'),
    );
    for (const title of ['two', 'three']) await ann.transact(operationsOf({ records: [{ key: 'a', title }] }));
    await ann.undo({ since: 1 });
    expect(await ann.undo({ since: 2 })).toEqual({ version: 5, undone: [4, 3] });
    expect((await (await present(ann.store)).get(['a'])).get('a').fields.title).toBe('two');
    expect((await ann.store.log({ limit: 4 })).map((entry) => entry.undoneBy)).toEqual([null, 5, 5, null]);
  });
});
