import { describe, expect, it } from 'vitest';
import { sandbox } from '../support/mount.ts';

describe('init', () => {
  it('leaves a repository that has transactions alone', async () => {
    const box = sandbox();
    await box.ok(['init']);
    const again = await box.cli(['init', '--template', 'blank']);
    expect(again.code).toBe(1);
    expect(again.stderr).toContain('already exists');
    expect(await box.json(['log'])).toHaveLength(1);
  });
});

describe('import', () => {
  it('names the file, line, entity and cause of a fault, and imports nothing', async () => {
    const box = sandbox();
    await box.init();
    const input = '- {type: Task, key: good, title: Good}\n- {type: Task, key: bad, title: Bad, status: don}\n';
    const { code, stderr } = await box.sh('cat > tasks.yaml; entityfs import tasks.yaml', { input });
    expect(code).toBe(1);
    expect(stderr).toMatch(/^entityfs: tasks\.yaml:2: bad: status: .*don.*\n.+\n$/);
    expect(await box.query('{key: good}')).toEqual([]);
  });

  it('only checks with --dry-run', async () => {
    const box = sandbox();
    await box.init();
    await box.ok(['import', '-', '--dry-run'], { input: '[{type: Task, key: mop, title: Mop}]' });
    expect(await box.query('{key: mop}')).toEqual([]);
  });

  it('creates a missing repository, whose many entities then stream out, quietly into a closed pipe too', async () => {
    const box = sandbox();
    const records = Array.from({ length: 2100 }, (_, at) => ({
      type: 'Note',
      title: `Note ${String(at).padStart(4, '0')}`,
    }));
    await box.importYaml(JSON.stringify({ configs: [{ type: 'Type', key: 'Note', fields: ['title'] }], records }));
    const titles = async (...args: string[]) => (await box.json(['query', ...args])).map(({ title }) => title);
    expect(await titles()).toEqual(records.map(({ title }) => title));
    expect(await titles('--order-by', '!title', '--limit', '1500')).toEqual(
      records
        .map(({ title }) => title)
        .toReversed()
        .slice(0, 1500),
    );
    expect((await box.json(['log']))[0].changes).toHaveLength(2101);
    expect(await box.ok(['log'])).toMatch(/^(.*\n){31}.*--full shows\n$/);
    expect(await box.sh('entityfs query | head -1')).toMatchObject({ code: 0, stderr: '' });
  });
});

describe('a command beside a mount', () => {
  it('sees held removals, and its own change shows in the mount as it returns', async () => {
    const box = sandbox();
    await box.init();
    const drive = await box.mount();
    await drive.run(`
      rm 'tasks/Start here.md'
      test "$(entityfs query --where 'key: welcome' --json)" = '[]'
      entityfs undo
      test -f 'board/active/Start here.md'
      echo '[{key: welcome, status: complete}]' | entityfs import -
      grep -q 'Start here (complete)' milestones/first-steps.md`);
  });
});

describe('undo', () => {
  it("reverses all of one author's transactions since a version, and no one else's", async () => {
    const box = sandbox();
    await box.init();
    await box.importYaml(`
      - records: [{key: move, priority: p0}]
      - {author: other, records: [{key: add, priority: p0}]}
      - records: [{key: share, priority: p0}]`);
    expect(await box.ok(['undo', '--since', '1'])).toBe('Undid 2 transactions, from 2 to 4, as version 5.\n');
    expect(await box.query('{priority: p0}')).toMatchObject([{ key: 'add' }]);
  });
});
