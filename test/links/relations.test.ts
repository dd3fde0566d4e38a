import { describe, expect, it } from 'vitest';
import { all, opened, refused } from '../library/support.ts';
import { sandbox } from '../support/mount.ts';
import { vault, WIKI } from './vault.ts';

async function wiki() {
  const box = sandbox();
  await box.importYaml(WIKI);
  const repo = await opened(box);
  return {
    box,
    repo,
    textOf: async (title) => (await repo.read(`pages/${title}.md`)).text,
    keys: async (where) => (await all(repo.query({ where }))).map(({ key }) => key),
  };
}

describe('links and backlinks', () => {
  it('show in a view, and in no entity that a query gives', async () => {
    const { repo, textOf } = await wiki();
    expect(await textOf('Diary')).toContain('links:\n  - ideas\n  - home\n');
    expect(await textOf('Ideas')).toContain('## Backlinks\n\n- Home\n- Diary\n');
    expect(Object.keys(await repo.get('home')).sort()).toEqual(['description', 'id', 'key', 'title', 'type', 'uid']);
  });

  it('select in filters and folders, at the present and in the past', async () => {
    const { repo, keys } = await wiki();
    expect(await keys({ links: 'ideas' })).toEqual(['home', 'diary']);
    expect(await keys({ backlinks: 'diary' })).toEqual(['home', 'ideas']);
    expect(await keys({ links: { op: 'not', value: 'home' } })).toEqual(['home', 'ideas']);
    expect(await keys({ links: { op: 'empty' } })).toEqual(['ideas']);
    expect(await keys({ $not: { backlinks: { op: 'empty' } } })).toEqual(['home', 'ideas']);
    const { version } = await repo.set('diary', { description: 'Nothing.' });
    const names = async (reader) => (await all(reader.list('orphans'))).map(({ name }) => name).sort();
    expect(await names(repo)).toEqual(['Diary.md', 'Home.md']);
    expect(await names(await repo.at(version - 1))).toEqual(['Diary.md']);
  });

  it('cannot be changed, and stand in the way of no other change or copy', async () => {
    const { repo, textOf, keys } = await wiki();
    const { text, base } = await repo.read('pages/Home.md');
    const readOnly = refused('invalid', { message: expect.stringContaining('read-only') });
    await expect(repo.save('pages/Home.md', text.replace('- Diary\n', ''))).rejects.toMatchObject(readOnly);
    await expect(repo.save('pages/Home.md', `${text}- New\n`)).rejects.toMatchObject(readOnly);
    await expect(repo.save('pages/Home.md', text.replace('- ideas', '- diary'))).rejects.toMatchObject(readOnly);
    await expect(repo.set('home', { links: ['diary'] })).rejects.toMatchObject(readOnly);

    await repo.set('ideas', { description: '[[Home]]' });
    await repo.save('pages/Home.md', text.replace('See', '[[Diary]]').replace('key:', '# mine\nkey:'), { base });
    expect(await textOf('Home')).toMatch(/# mine\n[^]*links:\n  - diary\n  - ideas\n[^]*- Ideas\n- Diary\n$/);
    await repo.save('pages/Copy.md', await textOf('Home'));
    await repo.save('pages/Other.md', text.replace('key: home', 'key: other').replace('# Home', '# Other'));
    expect(await keys({ type: 'Page' })).toHaveLength(5);
  });

  it('give way to a field of the same name', async () => {
    const { repo } = await vault({ 'A.md': '---\nlinks: mine\n---\n[[B]]\n', 'B.md': 'x\n' });
    const names = async (where) => (await all(repo.query({ where }))).map(({ fileName }) => fileName);
    expect(await names({ links: 'mine' })).toEqual(['A.md']);
    expect(await names({ backlinks: { op: 'empty', value: false } })).toEqual(['B.md']);
  });

  it('show in the frontmatter of an imported note, which can still be saved', async () => {
    const { repo, textOf } = await vault({ 'A.md': '---\nkey: a\n---\n[[B]]\n', 'B.md': '---\nn: 1\n---\nx\n' });
    await repo.set('note-file', { preamble: ['backlinks'] });
    const [{ uid, key }] = await all(repo.query({ where: { fileName: 'A.md' } }));
    expect(await textOf('B.md')).toContain(key ?? uid);
    await repo.save('v/B.md', (await textOf('B.md')).replace('n: 1', 'n: 2'));
    await repo.save('v/A.md', 'No link.\n');
    expect(await textOf('B.md')).toBe('---\nn: 2\n---\nx\n');
  });

  it('are up to date on a mount, which renders only the files that a change concerns', async () => {
    const { box, repo, textOf } = await wiki();
    const drive = await box.mount();
    const expectSame = async () => {
      await drive.settle();
      for (const folder of ['pages', 'orphans']) {
        const names = (await all(repo.list(folder))).map(({ name }) => name).sort();
        expect((await drive.list(folder)).sort()).toEqual(names);
        for (const name of names) expect(await drive.read(`${folder}/${name}`)).toBe(await textOf(name.slice(0, -3)));
      }
    };
    await expectSame();
    for (const change of [
      () => repo.create({ type: 'Page', key: 'soon', title: 'later' }),
      () => repo.set('ideas', { description: '[[Diary]]' }),
      () => repo.set('diary', { title: 'Journal' }),
      () => repo.create({ type: 'Page', key: 'rival', title: 'Later' }),
      () => repo.set('home', { key: 'start' }),
      () => repo.delete('rival'),
      () => repo.set('pages', { path: 'pages/{title}', description: 'All.' }),
      () => drive.run(`sed -i 's/Had .*/Nothing./' pages/Journal.md`),
      () => repo.delete('soon'),
    ]) {
      await change();
      await expectSame();
    }
    await repo.set('diary', { description: 'Still nothing.' });
    await drive.settle();
    const { renders } = (await drive.status()).counters;
    await drive.read('pages/Home.md');
    expect((await drive.status()).counters.renders).toBe(renders);
    await drive.read('pages/Journal.md');
    expect((await drive.status()).counters.renders).toBeGreaterThan(renders);
  });
});
