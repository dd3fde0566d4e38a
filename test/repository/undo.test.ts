import { describe, expect, it } from 'vitest';
import { Repository } from '../../src/repository/repository.ts';
import { operationsOf } from '../model/memory-repository.ts';
import { basis, present } from '../store/records.ts';
import { openTestStore } from '../support/postgres.ts';

const apply = (repository, operations) => repository.commit([{ kind: 'apply', operations }]);

describe('undoing all since a version', () => {
  it.each([
    [['ann', 'ann', 'ann'], 'text 1'],
    [['ann', 'bob', 'ann'], 'text 3'],
    [['ann', 'ann', 'bob'], 'text 4'],
  ])('takes saved text back no further than a teammate’s save: %s', async (authors, left) => {
    const store = await openTestStore();
    for (const [at, author] of ['ann', ...authors].entries()) {
      const texts = [{ form: 'f', owner: 'x', sourceText: { text: `text ${at + 1}`, layout: {} } }];
      await store.commit({ author, writes: [], texts, basis: basis(at) });
    }
    await new Repository(store, 'ann').undo({ since: 1 });
    expect((await (await present(store)).texts('f', ['x'])).get('x').saved.text).toBe(left);
  });

  it('leaves undone what an undo that reached further back took with it', async () => {
    const ann = new Repository(await openTestStore(), 'ann');
    await apply(ann, operationsOf('{configs: [{type: Type, key: Task}], records: [{type: Task, key: a, title: one}]}'));
    for (const title of ['two', 'three']) await apply(ann, operationsOf({ records: [{ key: 'a', title }] }));
    await ann.undo({ since: 1 });
    expect(await ann.undo({ since: 2 })).toEqual({ version: 5, undone: [4, 3] });
    expect((await (await present(ann.store)).get(['a'])).get('a').fields.title).toBe('two');
    expect((await ann.store.log({ limit: 4 })).map((entry) => entry.undoneBy)).toEqual([null, 5, 5, null]);
  });

  it.each([
    ['bob', 'ann', 'two', [3]],
    ['ann', 'bob', 'one', []],
  ])('takes back only the author’s part where %s changes and %s undoes it', async (changer, undoer, left, undone) => {
    const store = await openTestStore();
    const as = (author) => new Repository(store, author);
    await apply(
      as('ann'),
      operationsOf('{configs: [{type: Type, key: Task}], records: [{type: Task, key: a, title: one}]}'),
    );
    await apply(as(changer), operationsOf({ records: [{ key: 'a', title: 'two' }] }));
    await as(undoer).undo({ version: 2 });
    await apply(as('ann'), operationsOf({ records: [{ key: 'a', name: 'later' }] }));
    expect((await as('ann').undo({ since: 1 })).undone).toEqual([4, ...undone]);
    expect((await (await present(store)).get(['a'])).get('a').fields).toEqual({ title: left });
  });

  it.each([
    ['creation', { type: 'Task', key: 'b' }],
    ['change', { key: 'a', title: 'two', tags: ['x', 'y'] }],
    ['deletion', { key: 'a', $delete: true }],
  ])('takes back a %s that a teammate undid and the author brought back', async (_, record) => {
    const store = await openTestStore();
    const [ann, bob] = ['ann', 'bob'].map((author) => new Repository(store, author));
    const tasks = async () =>
      [...(await (await present(store)).get(['a', 'b'])).values()].map(({ key, fields }) => ({ key, fields }));
    await apply(
      ann,
      operationsOf('{configs: [{type: Type, key: Task}], records: [{type: Task, key: a, title: one, tags: [x]}]}'),
    );
    const before = await tasks();
    await apply(ann, operationsOf({ records: [record] }));
    await bob.undo({ version: 2 });
    await ann.undo({ version: 3 });
    await ann.undo({ since: 1 });
    expect(await tasks()).toEqual(before);
  });
});
