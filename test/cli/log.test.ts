import { beforeAll, describe, expect, it } from 'vitest';
import { timeOf } from '../../src/repository/read/moments.ts';
import { sandbox, suiteSandbox } from '../support/mount.ts';
import { TRACKER } from '../support/tracker.ts';

describe('the log of a tracker and some notes', () => {
  const box = suiteSandbox();
  const as = (author: string, records: string) => `echo '${records}' | entityfs import - --author ${author}\n`;
  beforeAll(async () => {
    await box().importYaml(TRACKER);
    await box().run(
      as('ann', '[{type: Task, key: mop, title: Mop}, {type: Task, key: dust, title: Dust}]') +
        as('ann', '[{key: mop, partOf: home, hours: 1}]') +
        as('ann', '[{key: dust, status: active}]') +
        as('bob', '[{key: mop, hours: 2}]') +
        as('ann', '[{key: dust, title: Wipe}]') +
        'mkdir -p notes/trips; echo Sand. > notes/trips/coast.md; entityfs import notes',
    );
  });
  const lines = async (args: string) =>
    (await box().run(`entityfs log --oneline ${args}`))
      .replace(/ {2}\S+Z {2}/g, ' ')
      .trimEnd()
      .split('\n');
  const versions = async (args: string) => [...new Set((await lines(args)).map((line) => parseInt(line)))];

  it('names a change by its path, and a relation by its target', async () => {
    expect(await lines('--since 2 --until 3')).toEqual([
      '3 ann  changed tasks/Mop.md: hours (none) → 1, partOf (none) → home "Home"',
    ]);
    const notes = await box().run('entityfs log notes/ --full');
    expect(notes).toMatch(/created Notes {2}notes\/trips\/coast\.md\n( {4}.*\n)* {4}parent: notes\/trips\/\n/);
    expect(notes).toContain('created NotesFolder  notes/trips/\n');
  });

  it.each([
    ['board/active/', [6, 4]],
    ['board/pending', [5, 4, 3, 2]],
    ['projects/Home/', [5, 3, 1]],
    ['projects/Home/index.md', [1]],
    ['projects/Home/index.md --all', [5, 3, 1]],
    ['open.yaml', [6, 4]],
    ['tasks/Dust.md', [6, 4, 2]],
    ['tasks/ --limit 2', [6, 5]],
    ['--type project', [1]],
  ])('of %s has the versions %j', async (args, expected) => {
    expect(await versions(args)).toEqual(expected);
  });

  it('says so for a path or a type that there never was', async () => {
    expect((await box().cli(['log', 'tasks/Nope.md'])).stderr).toContain('neither the key');
    expect((await box().cli(['log', '--type', 'Tsak'])).stderr).toMatch(/never been a type Tsak\n.*Task/);
  });

  it('counts by author', async () => {
    expect(await box().run('entityfs log --type Task --summary --since 1d')).toBe(
      'ann: 4 transactions, 2 created, 3 changed, 0 deleted\nbob: 1 transaction, 0 created, 1 changed, 0 deleted\n',
    );
  });

  it('calls a field what its file does, and names by its file a record that an undo cannot reach', async () => {
    const said = await box().sh(`
      printf -- '---\\nСрок: a\\n---\\n' | entityfs put notes/plan.md
      entityfs set notes/plan.md Срок=b
      entityfs log --limit 1
      entityfs undo $(entityfs log notes/plan.md --oneline | tail -1 | cut -d' ' -f1)`);
    expect(said.stdout).toContain('    Срок: a → b\n');
    expect(said.stderr).toMatch(/^entityfs: notes\/plan.md: .* it was changed again/);
  });

  it('is undone in a span, around a conflict, after a dry run that changes nothing', async () => {
    const undo = (args: string) => box().sh(`entityfs undo --author ann --since 2 ${args}`);
    expect((await undo('--until 4')).code).toBe(1);
    const dry = await undo('--until 4 --skip-conflicts --dry-run');
    expect(dry.stdout).toMatch(
      /^Would undo version 4:\n.*Wipe.md\n {4}status: active → pending\nVersion 3 stays: .*hours/,
    );
    expect(await box().query('{key: dust}')).toMatchObject([{ status: 'active' }]);
    expect((await undo('--until 4 --skip-conflicts -m why')).stdout).toMatch(/^Undid version 4 .*\nVersion 3 stays/);
    expect(await box().query('{type: Task}')).toMatchObject([{ hours: 2 }, { title: 'Wipe', status: 'pending' }]);
    expect(await box().run('entityfs log --limit 1')).toContain('> why');
  });
});

it('takes times from now, and days by the local clock', () => {
  const now = new Date(2031, 2, 1, 9, 30).getTime();
  expect(timeOf('yesterday', 'start', now)).toBe(new Date(2031, 1, 28).getTime());
  expect(timeOf('Yesterday', 'end', now)).toBe(new Date(2031, 2, 1).getTime() - 1);
  expect(['36h', '7d', '2w'].map((text) => (now - timeOf(text, 'end', now)) / 3_600_000)).toEqual([36, 168, 336]);
  expect(() => timeOf('7x', 'end', now)).toThrow('neither a version nor a time');
});

it('tells a record that comes back from a new one, and undo warns where it takes the setup back', async () => {
  const box = sandbox();
  await box.init();
  const undone = await box.sh('entityfs undo 1');
  expect(undone.stderr).toContain('warning: this takes back the setup of the repository');
  const back = await box.sh('entityfs undo 2 --dry-run; entityfs undo 2');
  expect(back).toMatchObject({ stdout: expect.stringContaining('restored Task welcome'), stderr: '' });
  expect(back.stdout).toContain('restored Type Task');
  expect(await box.run('entityfs log --follow --since 2 --limit 1')).toContain('  restored .binder/');
  await box.run(`echo '[{type: Task, title: Mop}]' | entityfs import - --message 'For the hall'`);
  expect(await box.run('entityfs log --type Task --since 2')).toMatch(
    /> For the hall\n {2}created Task T-1 "Mop".*\n\nversion 3.*\n( {2}restored Task.*\n)+$/,
  );
});
