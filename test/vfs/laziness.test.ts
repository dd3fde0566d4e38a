import { beforeAll, describe, expect, it } from 'vitest';
import { anyDriver, suiteSandbox } from '../support/mount.ts';

const SIZES = [20, 3000];
const CONFIGS = [
  { type: 'Type', key: 'Task', fields: ['title', 'description', 'partOf'] },
  { type: 'Type', key: 'Goal', fields: ['title'] },
  { type: 'View', key: 'task', preamble: ['key', 'partOf'], viewContent: '# {title}\n\n{description}' },
  { type: 'Navigation', key: 'tasks', path: 'tasks/{title}', where: { type: 'Task' }, view: 'task' },
];

/** The last task has the title of the first, so a clash spans the pages of a listing. */
function tasks(size: number) {
  const task = (n) => ({
    type: 'Task',
    key: `t${n}`,
    title: `Task ${n % (size - 1)}`,
    description: 'xylophone',
    partOf: 'goal',
  });
  return [{ type: 'Goal', key: 'goal' }, ...Array.from({ length: size }, (_, n) => task(n))];
}

describe('what an operation costs', () => {
  const boxes = SIZES.map(() => suiteSandbox());
  beforeAll(() =>
    Promise.all(
      SIZES.map((size, at) => boxes[at]().importYaml(JSON.stringify({ configs: CONFIGS, records: tasks(size) }))),
    ),
  );

  async function costOf(drive, script) {
    const before = (await drive.status()).counters;
    const output = await drive.run(script, { timeout: 80_000 });
    const after = (await drive.status()).counters;
    return { output, renders: after.renders - before.renders, queries: after.queries - before.queries };
  }

  anyDriver((driver) => {
    it('is one render for a file read by name, in queries that do not grow with the repository', async () => {
      const costs = [];
      for (const box of boxes) {
        const drive = await box().mount({ driver, readOnly: true });
        expect((await drive.status()).counters.renders).toBe(0);
        costs.push(await costOf(drive, `cat 'tasks/Task 7.md'`));
        await drive.unmount();
      }
      expect(costs[0]).toMatchObject({
        output: '---\nkey: t7\npartOf: goal\n---\n\n# Task 7\n\nxylophone\n',
        renders: 1,
      });
      expect(costs[0].queries).toBeLessThanOrEqual(3);
      expect(costs[1]).toEqual(costs[0]);
    });
  });

  it('is no render for a listing, one for each file of a grep, and nothing the second time', async () => {
    const [box, size] = [boxes[1](), SIZES[1]];
    const drive = await box.mount();
    const listing = await costOf(drive, 'ls tasks | sort -u | wc -l');
    expect(listing).toMatchObject({ output: `${size}\n`, renders: 0 });
    expect(listing.queries).toBeLessThanOrEqual(size / 250);

    const first = await costOf(drive, 'grep -rh ^key: tasks | sort -u | wc -l');
    expect(first).toMatchObject({ output: `${size}\n`, renders: size });
    expect(first.queries).toBeLessThanOrEqual(size / 40);
    expect(await costOf(drive, `grep -rl '^# Task 0$' tasks | sort`)).toEqual({
      output: `tasks/Task 0 (t${size - 1}).md\ntasks/Task 0.md\n`,
      renders: 0,
      queries: 0,
    });
    expect(await box.sh('grep -rl xylophone "$ENTITYFS_HOME"')).toMatchObject({ code: 1, stdout: '' });
  });

  it('is the commit alone for a save of a file that was just read', async () => {
    const drive = await boxes[1]().mount();
    await drive.run(`cat 'tasks/Task 8.md'`);
    const before = (await drive.status()).counters.queries;
    await drive.run(`echo more >> 'tasks/Task 8.md'`);
    expect(await drive.read('tasks/Task 8.md')).toMatch(/xylophone\nmore\n$/);
    expect((await drive.status()).counters.queries - before).toBe(1);
  });

  it('is its name, its deleted namesakes and the commit for a new file', async () => {
    const drive = await boxes[0]().mount();
    const create = (title) =>
      `printf -- '---\\npartOf: goal\\n---\\n\\n# ${title}\\n\\ntext\\n' > tasks/${title}.md; cat tasks/${title}.md`;
    await drive.run(create('First'));
    expect(await costOf(drive, create('Second'))).toMatchObject({
      output: expect.stringMatching(/# Second\n\ntext/),
      queries: 3,
    });
  });
});
