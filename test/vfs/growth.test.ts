import { beforeAll, describe, expect, it } from 'vitest';
import { suiteSandbox } from '../support/mount.ts';

const SIZES = [30, 300];
const TASKS = { where: { type: 'Task' }, view: 'task' };
const levels = Array.from({ length: 16 }, (_, at) => ({
  type: 'View',
  key: `level${at + 1}`,
  viewFormat: 'block',
  viewContent: [1, 2, 3].map(() => `{${at % 2 ? 'partOf' : 'contains'}|view:level${at}}`).join('\n\n'),
}));
const CONFIGS = [
  { type: 'Type', key: 'Task', fields: ['title', 'status', 'priority', 'tags', 'description', 'partOf'] },
  { type: 'Type', key: 'Goal', fields: ['title', 'contains'] },
  { type: 'View', key: 'task', preamble: ['key', 'status', 'partOf'], viewContent: '# {title}\n\n{description}' },
  { type: 'View', key: 'row', viewFormat: 'line', viewContent: '- {title}' },
  { type: 'View', key: 'goal', preamble: ['key'], viewContent: '# {title}\n\n{contains|view:row}' },
  { type: 'View', key: 'level0', viewFormat: 'block', viewContent: '{title}' },
  ...levels,
  ...[
    { path: 'flat/{title}', ...TASKS },
    { path: 'capped/{title}', ...TASKS, limit: 100_000 },
    { path: 'board/{status}/{title}', ...TASKS },
    { path: 'tagged/{tags}/{title}', ...TASKS },
    { path: 'pairs/{status}-{priority}/{title}', ...TASKS },
    { path: 'types/{type}/{title}', ...TASKS },
    { path: 'parents/{partOf}/{title}', ...TASKS },
    { path: 'list', query: { filters: { type: 'Task' }, includes: { key: true, title: true } } },
    { path: 'wide/{key}', where: { type: 'Task' }, view: 'level16' },
    {
      path: 'goals/{title}/',
      where: { type: 'Goal' },
      children: [
        { path: 'index', view: 'goal' },
        { path: '{title}', where: { type: 'Task', partOf: '{parent.uid}' }, view: 'task' },
      ],
    },
  ].map((item) => ({ type: 'Navigation', key: item.path.split('/')[0], ...item })),
];
const FOLDERS = [
  'flat',
  'capped',
  'board/active',
  'tagged/red',
  'pairs/active-p1',
  'types/Task',
  'parents/goal',
  'goals/Goal',
];

function records(size: number) {
  const fields = { status: 'active', priority: 'p1', tags: ['red', 'blue'], description: 'Text.', partOf: 'goal' };
  const task = (n) => ({ type: 'Task', key: `t${n}`, title: `t${n}`, ...fields });
  return [{ type: 'Goal', key: 'goal', title: 'Goal' }, ...Array.from({ length: size }, (_, n) => task(n))];
}

describe('with ten times the entities', () => {
  const boxes = SIZES.map(() => suiteSandbox());
  const drives = [];
  beforeAll(() =>
    Promise.all(
      SIZES.map(async (size, at) => {
        await boxes[at]().importYaml(JSON.stringify({ configs: CONFIGS, records: records(size) }));
        drives[at] = await boxes[at]().mount();
      }),
    ),
  );

  async function costsOf(script: string) {
    const costs = [];
    for (const drive of drives) {
      const before = (await drive.status()).counters;
      const output = await drive.run(script, { timeout: 80_000 });
      await drive.settle();
      const after = (await drive.status()).counters;
      costs.push({ output, renders: after.renders - before.renders, queries: after.queries - before.queries });
    }
    return costs;
  }

  /** Some queries come and go with what happens to be cached, but far fewer than the entities that were added. */
  async function expectNoGrowth(script: string) {
    const [small, large] = await costsOf(script);
    expect(large.renders, script).toBeLessThanOrEqual(small.renders + 3);
    expect(large.queries, script).toBeLessThanOrEqual(small.queries + 20);
  }

  it.each(FOLDERS.map((folder, at) => [folder, at]))('work on one file of %s costs the same', async (folder, at) => {
    const file = `${folder}/t${at}.md`;
    await expectNoGrowth(`cat ${file}`);
    await expectNoGrowth(`sed -i s/Text/Words/ ${file}`);
    await expectNoGrowth(`mv ${file} ${folder}/moved${at}.md`);
    await expectNoGrowth(`echo Text. > ${folder}/new${at}.md`);
    await expectNoGrowth(`rm ${folder}/moved${at}.md`);
    await expectNoGrowth(`ls ${folder}/.. > /dev/null`);
  });

  it('a limit is looked for once, not for each name', async () => {
    const [, { queries: plain }] = await costsOf('cat flat/t1{0..9}.md');
    const [, { queries: capped }] = await costsOf('cat capped/t2{0..9}.md');
    expect(capped).toBeLessThanOrEqual(plain + 4);
  });

  it('a file that lists them all is read and saved in as many queries', async () => {
    for (const file of ['list.yaml', 'goals/Goal/index.md']) {
      await expectNoGrowth(`cat ${file} > /dev/null`);
      await expectNoGrowth(`sed -i -E '0,/(title: |^- )t2[0-9]$/s//&x/' ${file}`);
    }
  });

  it('a file that views multiply past the limit is refused in as many queries', async () => {
    const [small, large] = await costsOf('cat wide/t12.md 2>&1 || true');
    expect(large.output).toContain('File too large');
    expect(large.queries).toBeLessThanOrEqual(small.queries + 20);
  });

  it.each([
    ['a folder of values is renamed', 'mv tagged/blue tagged/green'],
    ['a folder goes to the trash', 'mkdir .trash; mv goals/Goal .trash/'],
    ['it comes back', 'mv .trash/Goal goals/; test -e goals/Goal/t12.md'],
    ['it is removed', 'rm -r goals/Goal'],
    ['that is undone', 'entityfs undo; test -e goals/Goal/t12.md'],
  ])('%s in queries that each serve many entities', async (_, script) => {
    const [small, large] = await costsOf(script);
    const added = SIZES[1] - SIZES[0];
    expect(large.queries - small.queries).toBeLessThan(added / 10);
    expect(large.renders - small.renders).toBeLessThanOrEqual(added + 3);
  });
});
