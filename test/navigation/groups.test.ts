import { expect, it } from 'vitest';
import type { Store } from '../../src/store/store.ts';
import { sharedNames } from '../../src/navigation/paths/listing.ts';
import { walk } from '../../src/navigation/paths/walk.ts';
import { Repository } from '../../src/repository/repository.ts';
import { rowsRead } from '../store/rows-read.ts';
import { sandbox } from '../support/mount.ts';

const MANY = 3000;
const configs = [
  { type: 'Field', key: 'shelf', dataType: 'plaintext' },
  ...['Book', 'Map', 'Film', 'Unused'].map((key) => ({ type: 'Type', key, fields: ['title', 'shelf'] })),
];
const records = [
  ...Array.from({ length: MANY }, (_, at) => ({ type: 'Book', title: `Book ${at}`, shelf: at % 2 ? 'low' : 'high' })),
  { type: 'Map', title: 'Atlas', shelf: 'low' },
  // Without a title it has no file, and so makes no folder.
  { type: 'Film', shelf: 'high' },
];

it.each([
  ['{type}', ['Book', 'Map']],
  ['{shelf} {type}', ['high Book', 'low Book', 'low Map']],
])('the folders of %s are listed from the index, without reading every entity', async (step, expected) => {
  const box = sandbox();
  const where = { type: { op: 'in', value: ['Book', 'Map', 'Film', 'Unused'] } };
  const item = { type: 'Navigation', key: 'item', path: `all/${step}/{title}`, where };
  await box.importYaml(JSON.stringify({ configs: [...configs, item], records }));

  async function list(store: Store) {
    const tree = await new Repository(store, 'tester').now();
    const folder = await walk(tree, 'all');
    const names = folder?.kind === 'folder' ? await sharedNames(tree, folder.places) : [];
    expect([...names.keys()].toSorted()).toEqual(expected);
  }
  expect(await rowsRead(box.repo, 'entity', list)).toBeLessThan(MANY / 10);
});
