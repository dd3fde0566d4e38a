import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { Repository } from '../../../src/repository/repository.ts';
import { withTarget } from '../../../src/host/session.ts';
import { Revision } from '../../../src/repository/read/revision.ts';
import { ADDON_ENV, anyDriver, sandbox } from '../../support/mount.ts';

const SERVER = fileURLToPath(new URL('serve-by-hand.js', import.meta.url));
const DUE = `
configs:
  - {type: Navigation, key: due, path: "due/{status}/{title}", where: {type: Task, dueDate: today}, view: task}
  - type: Navigation
    key: late
    path: late
    query: {filters: {type: Task, dueDate: {op: lt, value: today}}, includes: {title: true}}
records:
  - {type: Task, key: ninth, title: Ninth, dueDate: 2931-04-09}
  - {type: Task, key: tenth, title: Tenth, dueDate: 2931-04-10}
`;

anyDriver((driver) => {
  it('folders and lists change with the local day and no commit, and a past version keeps its own', async () => {
    const box = sandbox();
    await box.init('team');
    await box.importYaml(DUE);
    await box.run('mkdir drive local');
    // It is the ninth there, and the tenth in UTC.
    const args = [SERVER, driver, `${box.dir}/drive`, `${box.dir}/local`, '2931-04-10T03:00Z'];
    const env = { ...ADDON_ENV, TZ: 'America/New_York' };
    const server = box.start(process.execPath, args, { env, timeout: 120_000 });
    await server.printed('mounted');
    const run = (script: string) => box.run(script, { cwd: `${box.dir}/drive` });
    const shown = () => run('ls due/pending overdue | xargs; grep -o "Ninth\\|Tenth" late.yaml || true');

    expect(await shown()).toBe('due/pending: Ninth.md overdue:\n');
    await run('cat due/pending/Ninth.md');
    process.kill(server.pid, 'SIGUSR2');
    await server.printed('it is 2931-04-11');
    expect(await shown()).toBe('due/pending: Tenth.md overdue: Ninth.md\nNinth\n');
    expect(await run('test ! -e due/pending/Ninth.md; ls .binder/history/2/overdue')).toBe('');
    await run('test ! -e .binder/history/3; echo Text. > due/active/New.md');
    expect(await box.query('{title: New}')).toMatchObject([{ dueDate: '2931-04-10' }]);
  });
});

it('a list that was read yesterday is saved against what it showed then', async () => {
  const box = sandbox();
  await box.init('team');
  await box.importYaml(DUE);
  await withTarget(box.target, 'creates', async ({ store }) => {
    let time = new Date(2931, 3, 10, 23).getTime();
    const repository = new Repository(store, 'tester', () => time);
    const { text, base } = await new Revision(repository, await repository.now()).read('late.yaml');
    time = new Date(2931, 3, 11, 1).getTime();
    const bytes = Buffer.from(text.replace('Ninth', 'Renamed'));
    await repository.commit([{ kind: 'put', path: 'late.yaml', bytes, base }]);
  });
  const dated = await box.query('{dueDate: {op: gt, value: today+7d}}');
  expect(dated).toMatchObject([{ key: 'ninth', title: 'Renamed' }, { title: 'Tenth' }]);
});
