import { expect, it } from 'vitest';
import { withTarget } from '../../src/host/session.ts';
import { all, chores } from '../library/support.ts';

it('the log tells what a few deletions took along, and counts the rest', async () => {
  const { box, repo } = await chores();
  const numbers = Array.from({ length: 12 }, (_, at) => at);
  const pair = (n: number) => [
    { type: 'Project', key: `p${n}` },
    { type: 'Task', key: `t${n}`, title: `T${n}`, plan: `p${n}` },
  ];
  const configs = [{ type: 'Field', key: 'plan', dataType: 'relation', onDelete: 'cascade' }];
  await box.importYaml(JSON.stringify({ configs, records: numbers.flatMap(pair) }));
  await repo.commit(numbers.map((n) => ({ op: 'delete', ref: `p${n}` })));
  const [{ message }] = await all(repo.log({ limit: 1 }));
  expect(message).toMatch(/^Also deleted, by onDelete: cascade of plan: t0\. .* t9\. And 2 more of the kind\.$/);
});

it('a merge joins the attributes of two links that become one, and hands on a key', async () => {
  const { box, repo } = await chores();
  await box.importYaml(`
configs:
  - {type: Field, key: crew, dataType: relation, allowMultiple: true, attributes: [hours, priority]}
records:
  - {type: Project, key: twin, crew: [{mop: {hours: 1}}]}
  - {type: Project, uid: 0aaaaaaaaaa, crew: [{mop: {priority: p1}}]}
  - {$ref: cook, crew: [{twin: {hours: 4}}, {0aaaaaaaaaa: {hours: 5, priority: p2}}]}`);
  expect((await box.cli(['merge', 'twin', '0aaaaaaaaaa'])).stderr).toContain('in crew, hours is 4 and 5');
  await box.ok(['merge', 'twin', '0aaaaaaaaaa', '--prefer', 'from']);
  expect(await repo.get('twin')).toMatchObject({ uid: '0aaaaaaaaaa', crew: [{ mop: { hours: 1, priority: 'p1' } }] });
  expect((await repo.get('cook')).crew).toEqual([{ twin: { hours: 4, priority: 'p2' } }]);
});

it.each([
  ['from', ['cook', undefined]],
  ['into', [undefined, 'cook']],
])('a merge stops where a single inverse differs, and with --prefer %s keeps one link', async (side, links) => {
  const { box, repo } = await chores();
  await box.importYaml(`
- {type: Task, key: early, title: Early, next: mop}
- {type: Task, key: late, title: Late, next: cook}`);
  expect((await box.cli(['merge', 'mop', 'cook'])).stderr).toContain('previous is "early" and "late"');
  await box.ok(['merge', 'mop', 'cook', '--prefer', side]);
  expect([(await repo.get('early')).next, (await repo.get('late')).next]).toEqual(links);
});

it('a deletion meets what was made or changed since it was planned', async () => {
  const { box, repo } = await chores();
  await box.importYaml(`
configs:
  - {type: Field, key: plan, dataType: relation, onDelete: cascade}
  - {type: Field, key: boss, dataType: relation, onDelete: restrict}
records: [{type: Project, key: big}, {type: Project, key: part, plan: big}, {$ref: mop, plan: big}]`);
  const deleteDespite = (ref: string, meanwhile: object[]) =>
    withTarget(box.target, 'writes', async (core) => {
      const present = { tree: await core.now(), catchUp: () => core.now(), isCurrent: () => false };
      await repo.commit(meanwhile);
      await core.commit([{ kind: 'set', ref, values: null }], { present });
    });
  await expect(deleteDespite('home', [{ op: 'set', ref: 'part', fields: { boss: 'home' } }])).rejects.toThrow(
    'still the boss of part',
  );
  await deleteDespite('big', [{ op: 'set', ref: 'cook', fields: { plan: 'part' } }]);
  expect((await box.query()).map(({ key }) => key)).toEqual(['home']);
});
