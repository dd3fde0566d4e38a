import { describe, expect, it } from 'vitest';
import { withTarget } from '../../src/host/session.ts';
import { EVERYTHING } from '../../src/model/filter/query.ts';
import { locate, locateEach } from '../../src/navigation/paths/locate.ts';
import { sandbox } from '../support/mount.ts';

const CONFIGS = [
  { type: 'Field', key: 'parts', dataType: 'relation', allowMultiple: true, inverseOf: 'partOf' },
  { type: 'Type', key: 'Box', fields: ['title'] },
  { type: 'Type', key: 'Thing', fields: ['title'] },
  { type: 'View', key: 'row', viewFormat: 'line', viewContent: '- {title}' },
  { type: 'View', key: 'packed', viewContent: '# {title}\n\n{parts|view:row}' },
];
const things = { type: 'Thing' };
const inParent = { ...things, partOf: '{parent.uid}' };
const boxes = (child) => ({ path: 'boxes/{key}/', where: { type: 'Box' }, children: [child] });
const range = (count, make) => Array.from({ length: count }, (_, at) => make(at));

async function withTree(item, records, work) {
  const box = sandbox();
  await box.importYaml(
    JSON.stringify({ configs: [...CONFIGS, { type: 'Navigation', key: 'item', ...item }], records }),
  );
  await withTarget(box.target, 'reads', async (repository) => {
    const tree = await repository.now();
    await work(tree, await tree.snapshot.find({ filter: EVERYTHING }), repository.store);
  });
}

describe('locateEach gives what locate gives first, in a few queries', () => {
  const records = [
    ...range(3, (at) => ({ type: 'Box', key: `b${at}`, title: 'Box', ...(at > 0 && { partOf: `b${at - 1}` }) })),
    ...range(90, (at) => ({
      ...things,
      key: `t${at}`,
      title: `Thing ${at % 80}`,
      tags: at % 2 ? ['x', 'y'] : ['y', 'x'],
      partOf: `b${at % 3}`,
    })),
  ];

  it.each([
    ['things/Thing 1 (t81).yaml', { path: 'things/{title}', where: things }],
    ['x/b0/t81.yaml', { path: '{tags}/{partOf}/{key}', where: things }],
    ['things/t81/index.yaml', { path: 'things/{key}/', where: things, children: [{ path: 'index' }] }],
    ['boxes/b0/t81.yaml', boxes({ path: '{key}', where: inParent })],
    ['boxes/b0/any/t81.yaml', boxes({ path: 'any/{key}', where: things })],
    ['boxes/b0/list.yaml', boxes({ path: 'list', query: { filters: inParent } })],
    ['all.yaml', { path: 'all', query: { filters: things } }],
    ['boxes/b0.md', { path: 'boxes/{key}', where: { type: 'Box' }, view: 'packed' }],
    [
      'b0/t81.yaml',
      {
        path: '{key}/',
        where: { key: 'b0' },
        children: [
          { path: '{key}/', where: { type: 'Box', partOf: '{parent.uid}' }, repeat: true },
          { path: '{key}', where: inParent },
        ],
      },
    ],
  ])('for %s', (path, item) =>
    withTree(item, records, async (tree, entities, store) => {
      const all = [...entities, ...tree.config.entities];
      const before = store.queries;
      const best = await locateEach(tree, all);
      expect(store.queries - before).toBeLessThan(45);
      expect(best.get(entities.find(({ key }) => key === 't81').uid).path).toBe(path);
      for (const entity of entities.slice(3)) expect(best.has(entity.uid)).toBe(true);
      for (const entity of all) expect(best.get(entity.uid)).toEqual((await locate(tree, entity, false))[0]);
    }),
  );
});

describe('locate follows any number of parents', () => {
  const records = [
    ...range(620, (at) => ({ type: 'Box', key: `b${at}` })),
    { ...things, key: 'lamp', title: 'in b619' },
  ];

  it('to every folder of a child that lies in all of them, and only to the first where one is wanted', () =>
    withTree(boxes({ path: '{key}', where: things }), records, async (tree, entities, store) => {
      const before = store.queries;
      expect(await locate(tree, entities.at(-1), false)).toEqual([{ path: 'boxes/b0/lamp.yaml' }]);
      expect(store.queries - before).toBeLessThan(10);
      expect(await locate(tree, entities.at(-1), true)).toHaveLength(620);
    }));

  it.each([
    [{ path: '{key}', where: { ...things, title: 'in {parent.key}' } }, 'lamp.yaml'],
    [{ path: 'list', query: { filters: { ...things, title: 'in {key}' } } }, 'list.yaml'],
  ])('to the one that a filter picks, though it does not name it (%#)', (child, name) =>
    withTree(boxes(child), records, async (tree, entities, store) => {
      const before = store.queries;
      expect(await locate(tree, entities.at(-1), true)).toMatchObject([{ path: `boxes/b619/${name}` }]);
      expect(store.queries - before).toBeLessThan(20);
    }),
  );
});
