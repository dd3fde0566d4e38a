import { describe, expect, it } from 'vitest';
import { open, Refusal } from '../../src/index.ts';
import { sandbox } from '../support/mount.ts';
import { all, chores, opened, refused } from './support.ts';

describe('the library’s reading calls', () => {
  it('give what the commands print', async () => {
    const { box, repo } = await chores();
    await repo.set('mop', { hours: 3 }, { message: 'It took longer' });
    const printed = await box.json(['query', '--where', 'type: Task']);
    expect(await all(repo.query({ where: { type: 'Task' } }))).toEqual(printed);
    expect(await repo.get('mop')).toEqual(printed[0]);
    expect(await repo.get(printed[0].uid)).toEqual(printed[0]);
    expect(await repo.get('nobody')).toBeNull();
    const log = await all(repo.log());
    expect(log).toEqual(await box.json(['log']));
    expect(log[0]).toMatchObject({ author: 'ann', message: 'It took longer', changes: [{ path: 'tasks/Mop.md' }] });
    expect(await box.ok(['log'])).toContain('> It took longer');
  });

  it('give the names and the bytes that a mount shows', async () => {
    const { box, repo } = await chores();
    const drive = await box.mount();
    const walk = async (folder) => {
      const names = (await all(repo.list(folder))).filter(({ name }) => name !== '.binder');
      const below = await Promise.all(names.map(({ kind, path }) => (kind === 'file' ? [path] : walk(path))));
      return below.flat();
    };
    const paths = (await walk('')).toSorted();
    expect(paths).toContain('projects/Home/Cook.md');
    const found = await drive.run(`find . -path ./.binder -prune -o -type f -printf '%P\\n'`);
    expect(paths).toEqual(found.trimEnd().split('\n').toSorted());
    for (const path of paths) expect((await repo.read(path)).text).toBe(await drive.read(path));
  });

  it('sort, limit, search and locate', async () => {
    const { repo } = await chores();
    const top = await all(repo.query({ where: { type: 'Task' }, orderBy: 'hours', limit: 1 }));
    expect(top).toMatchObject([{ key: 'cook' }]);
    const [hit] = await all(repo.search('three'));
    expect(hit).toMatchObject({ path: 'tasks/Mop.md', text: 'three', key: 'mop' });
    expect((await repo.read(hit.path)).text.split('\n')[hit.line - 1]).toBe('three');
    expect(await repo.locate('cook')).toEqual({ path: 'tasks/Cook.md' });
    expect(await repo.locate('cook', { all: true })).toContainEqual({ path: 'projects/Home/index.md', line: 11 });
  });

  it('describe the schema', async () => {
    const { types, fields, navigation } = await (await chores()).repo.schema();
    expect(types.find(({ key }) => key === 'Task').fields.slice(0, 2)).toMatchObject([
      { key: 'title', required: true },
      { key: 'status', required: false, options: ['pending', 'active', 'complete'] },
    ]);
    expect(fields.find(({ key }) => key === 'hours')).toMatchObject({ dataType: 'integer', builtIn: false });
    expect(navigation[0]).toMatchObject({ path: 'tasks/{title}.md', kind: 'file', where: { type: 'Task' } });
  });

  it('read the past', async () => {
    const { repo } = await chores();
    await repo.set('mop', { title: 'Sweep' });
    const past = await repo.at(2);
    expect((await past.read('tasks/Mop.md')).text).toContain('# Mop');
    expect((await all(past.log())).map(({ version }) => version)).toEqual([2, 1]);
    expect((await repo.at(new Date(Date.now() + 60_000))).version).toBe(3);
    await expect(repo.read('tasks/Mop.md')).rejects.toMatchObject(refused('not-found'));
    await expect(repo.at(99)).rejects.toBeInstanceOf(Refusal);
  });

  it('see one version in an iteration of many pages', async () => {
    const { box, repo } = await chores();
    const records = Array.from({ length: 2500 }, (_, n) => ({ type: 'Task', key: `n${n}`, title: `N ${n}` }));
    await box.importYaml(JSON.stringify({ records }));
    const keys = [];
    for await (const { key } of repo.query({ where: { type: 'Task' } })) {
      if (keys.push(key) === 1) await repo.delete('n2499');
    }
    expect(keys).toEqual(['mop', 'cook', ...records.map(({ key }) => key)]);
  });
});

describe('opening', () => {
  it('creates nothing', async () => {
    const box = sandbox();
    await expect(open({ db: box.db, repo: box.repo })).rejects.toMatchObject(refused('setup'));
    expect((await box.cli(['query'])).stderr).toContain('entityfs init');
    await expect(open({ db: box.db, repo: box.repo, author: '' })).rejects.toMatchObject(refused('usage'));
  });

  it('holds several repositories apart, and refuses calls after close', async () => {
    const [one, other] = [await chores(), await chores()];
    await one.repo.set('mop', { hours: 9 });
    await one.repo.close();
    await expect(one.repo.get('mop')).rejects.toMatchObject(refused('usage'));
    expect(await other.repo.get('mop')).toMatchObject({ hours: 2 });
    expect(await (await opened(one.box)).get('mop')).toMatchObject({ hours: 9 });
  });

  it('takes the commands’ defaults, prints nothing, leaves the process as it was, and lets it end', async () => {
    const { box } = await chores();
    const program = `
      const state = () => JSON.stringify([process.env, process.eventNames(), process.title, process.umask(), Error.stackTraceLimit]);
      const before = state();
      const { open } = await import(${JSON.stringify(new URL('../../dist/index.js', import.meta.url))});
      const repo = await open();
      const watching = repo.watch()[Symbol.asyncIterator]();
      await repo.set('mop', { hours: 4 });
      const { value } = await watching.next();
      const waiting = watching.next();
      await repo.close();
      console.log(value.author, (await waiting).done, state() === before);`;
    const ran = await box.start(process.execPath, ['--input-type=module', '-e', program]).done;
    expect(ran).toMatchObject({ code: 0, stdout: 'tester true true\n', stderr: '' });
  });
});
