import fc from 'fast-check';
import { dirname, relative } from 'node:path/posix';
import { describe, expect, it } from 'vitest';
import { START_SHARING } from '../../src/navigation/attachments/sharing.ts';
import { attachmentNameAt } from '../../src/navigation/attachments/find.ts';
import { allLinks } from '../../src/navigation/links/relations.ts';
import { Repository } from '../../src/repository/repository.ts';
import { all, opened } from '../library/support.ts';
import { project } from '../repository/project.ts';
import { sandbox } from '../support/mount.ts';
import { openTestStore } from '../support/postgres.ts';
import { runs } from '../support/runs.ts';
import { vault, WIKI } from './vault.ts';

const core = async (box) => new Repository(await openTestStore({ repository: box.repo }), 'ann');

describe('entityfs mv', () => {
  it('rewrites links in their own style, in one transaction that can be undone', async () => {
    const from = [
      '---\r\nup: "[[Old]]" # parent\r\nsee:\r\n  - \'[[a/Old|o]]\'\r\n  - other\r\n---',
      '[[Old]] ![[old.md#^b]] [[a/Old#A#B|label]] `[[Old]]`',
      '[x](../a/Old.md#top "t") [y](<./../a/Old.md>) [z](a/Old)\r\n\r\n[r]: ../a/Old.md\r\n',
    ].join('\r\n');
    const old = '[s](Sibling.md) [[Sibling]] [me](Old.md#a) ![p](p.png) [gone](./gone.md) [w](https://example.com)\n';
    const files = { 'b/From.md': from, 'a/Old.md': old, 'a/Sibling.md': 'x\n', 'a/p.png': 'PNG', 'b/c/x.md': 'x\n' };
    const { box, textOf } = await vault(files);
    const call = ['mv', 'v/a/Old.md', 'v/b/c/New one.md'];
    expect(await box.ok([...call, '--dry-run'])).toContain('rewrite 13 links in 2 files');
    expect(await box.ok(call)).toBe('Moved v/a/Old.md to v/b/c/New one.md, and rewrote 13 links in 2 files.\n');
    expect(await textOf('b/From.md')).toBe(
      [
        '---\r\nup: "[[New one]]" # parent\r\nsee:\r\n  - \'[[b/c/New one|o]]\'\r\n  - other\r\n---',
        '[[New one]] ![[New one.md#^b]] [[b/c/New one#A#B|label]] `[[Old]]`',
        '[x](c/New%20one.md#top "t") [y](<./c/New one.md>) [z](b/c/New%20one)\r\n\r\n[r]: c/New%20one.md\r\n',
      ].join('\r\n'),
    );
    expect(await textOf('b/c/New one.md')).toBe(
      '[s](../../a/Sibling.md) [[Sibling]] [me](New%20one.md#a) ![p](../../a/p.png) [gone](../../a/gone.md) [w](https://example.com)\n',
    );
    await box.ok(['undo']);
    expect([await textOf('b/From.md'), await textOf('a/Old.md')]).toEqual([from, old]);
  });

  it('moves a folder, and keeps the links into it, out of it and within it', async () => {
    const { box, textOf } = await vault({
      'Top.md': '[[a/b/Deep]] [[Deep]] [f](a/b/) [i](~/a/In.md)\n',
      'a/In.md': '[d](b/Deep.md) [t](../Top.md) ![](./p.png)\n',
      'a/b/Deep.md': '[t](../../Top.md) [i](../In.md)\n',
      'z/Z.md': 'x\n',
    });
    await box.ok(['mv', 'v/a', 'v/z']);
    expect(await Promise.all(['Top.md', 'z/a/In.md', 'z/a/b/Deep.md'].map(textOf))).toEqual([
      '[[a/b/Deep]] [[Deep]] [f](z/a/b/) [i](~/z/a/In.md)\n',
      '[d](b/Deep.md) [t](../../Top.md) ![](./p.png)\n',
      '[t](../../../Top.md) [i](../In.md)\n',
    ]);
  });

  it('keeps a link from turning to the file that takes its name, and tells of one that it cannot keep', async () => {
    const { box, textOf } = await vault({ 'From.md': '[[B]] [[C]]\n', 'x/B.md': 'b\n', 'A.md': 'a\n', 'C.md': 'c\n' });
    await box.ok(['mv', 'v/A.md', 'v/B.md']);
    expect((await box.cli(['mv', 'v/C.md', 'v/C#.md'])).stderr).toContain('"[[C]]" stays as it is');
    expect(await textOf('From.md')).toBe('[[x/B]] [[C]]\n');
  });

  it('gives a Markdown link the new letter case, which a wikilink does not need', async () => {
    const { box, textOf } = await vault({ 'A.md': '[[note]] [n](note.md)\n', 'note.md': 'n\n' });
    await box.ok(['mv', 'v/note.md', 'v/Note.md']);
    expect(await textOf('A.md')).toBe('[[note]] [n](Note.md)\n');
  });

  it('replaces nothing, and says what is wrong with a path', async () => {
    const { box } = await vault({ 'A.md': 'a\n', 'B.md': 'b\n', 'p.png': 'PNG' });
    for (const [from, to, cause] of [
      ['v/A.md', 'v/B.md', 'exists'],
      ['v/None.md', 'v/C.md', 'v/None.md'],
      ['v/A.md', 'v/none/', 'v/none'],
      ['v/p.png', 'v/q.png', 'loose file'],
      ['v/A.md', '../A.md', 'not in the drive'],
    ])
      expect((await box.cli(['mv', from, to])).stderr).toContain(cause);
  });

  it('moves a picture, or its folder, and rewrites its embeds', async () => {
    const { box, textOf } = await vault({ 'a/N.md': '![[Cat.png|20]] ![](../img/cat.png)\n' });
    const repository = await core(box);
    await repository.commit([{ kind: 'apply', operations: [START_SHARING] }]);
    const at = await attachmentNameAt(await repository.now(), 'v/img/cat.png');
    const is = { kind: 'file', digest: '00', size: 0, mtime: 0, isExecutable: false } as const;
    await repository.commit([{ kind: 'attach', files: [{ at, is }] }]);
    expect((await box.json(['links', 'v/img/cat.png'])).incoming).toHaveLength(2);
    await box.ok(['mv', 'v/img/cat.png', 'v/img/my cat.png']);
    await box.ok(['mv', 'v/img', 'pictures']);
    expect(await textOf('a/N.md')).toBe('![[my cat.png|20]] ![](../../pictures/my%20cat.png)\n');
    expect(await box.json(['links', '--broken'])).toEqual([]);
  });

  it('follows a task across the board only where a link names the column', async () => {
    const { box, repo } = await project();
    await repo.set('add', { description: '[[Start here]] [[board/active/Start here]] [[welcome]]' });
    await box.ok(['mv', 'board/active/Start here.md', 'board/complete/']);
    expect((await repo.get('add')).description).toBe('[[Start here]] [[board/complete/Start here]] [[welcome]]');
  });
});

describe('links: follow', () => {
  it('is needed for a plain move to rewrite anything', async () => {
    const { repo, textOf } = await vault({ 'A.md': '[[B]]\n', 'B.md': 'b\n' });
    await repo.move('v/B.md', 'v/C.md');
    expect(await textOf('A.md')).toBe('[[B]]\n');
  });

  it('costs a save that moves nothing no query', async () => {
    const queries = async (follow) => {
      const repository = await core((await vault({ 'A.md': '[[B]]\n', 'B.md': 'b\n' }, { follow })).box);
      const before = repository.store.queries;
      await repository.commit([{ kind: 'put', path: 'v/B.md', bytes: Buffer.from('[[A]]\n') }]);
      return repository.store.queries - before;
    };
    expect(await queries(true)).toBe(await queries(false));
  });

  it('has a retitling save and a new key rewrite links, those of the saved text too', async () => {
    const box = sandbox();
    await box.importYaml(WIKI);
    const repo = await opened(box);
    const { text } = await repo.read('pages/Home.md');
    await repo.save('pages/Home.md', text.replace('# Home', '# Start').replace('See', 'Now see'));
    await repo.set('ideas', { description: '[[diary]]', title: 'Plans' });
    await repo.set('diary', { title: 'C#' });
    await repo.set('diary', { key: 'sharp' });
    expect((await all(repo.query({ where: {} }))).map(({ description }) => description)).toEqual([
      'Now see [[Plans]], [[Later]] and [[Start]].',
      '[[sharp]]',
      'Had [some](Plans.md), at [[Start]].',
    ]);
  });

  it('rewrites a link that is saved while the move is planned', async () => {
    const { box, repo, textOf } = await vault({ 'A.md': 'a\n', 'B.md': 'b\n' }, { follow: true });
    const repository = await core(box);
    const present = { tree: await repository.now(), catchUp: () => repository.now(), isCurrent: () => false };
    await repo.save('v/A.md', '[[B]]\n');
    await repository.commit([{ kind: 'move-path', from: 'v/B.md', to: 'v/C.md' }], { present });
    expect(await textOf('A.md')).toBe('[[C]]\n');
  });

  it('works for mv on a mount, as entityfs mv does from a folder in it', async () => {
    const { box } = await vault({ 'A.md': '[b](d/B.md)\n', 'd/B.md': '[a](../A.md)\n' }, { follow: true });
    const drive = await box.mount();
    const shown = await drive.run('cd v; cat A.md; mv d e; cat A.md; mv e/B.md C.md; cat A.md C.md');
    expect(shown).toBe('[b](d/B.md)\n[b](e/B.md)\n[b](C.md)\n[a](A.md)\n');
    expect(await drive.run('cd v/e; entityfs mv ../C.md . >/dev/null; cat ../A.md C.md')).toBe(
      '[b](e/C.md)\n[a](../A.md)\n',
    );
  });

  it('leaves every link leading where it did, whatever is moved', async () => {
    const folders = ['', 'a/', 'a/b/', 'c/'];
    const paths = folders.flatMap((folder) => ['N', 'm n'].map((name) => `${folder}${name}.md`));
    const linksFrom = (from) =>
      paths.map((to) => {
        const between = relative(dirname(from), to);
        return `[[${to.slice(0, -3)}]] [[${to.split('/').slice(-1)}]] [[./${between}]] [l](${encodeURI(between)})`;
      });
    const files = Object.fromEntries(paths.map((path) => [path, `${linksFrom(path).join('\n')}\n`]));
    const { box, repo } = await vault(files, { follow: true });
    const repository = await core(box);
    const ends = async () =>
      (await all(allLinks(await repository.now()))).flat().map(({ source, target }) => [source.uid, target?.uid]);
    const below = async (path) => {
      const names = await all(repo.list(path));
      return [
        ...names,
        ...(await Promise.all(names.map((one) => (one.kind === 'folder' ? below(one.path) : [])))).flat(),
      ];
    };
    const first = await ends();
    expect(first.filter(([, target]) => target !== undefined)).toHaveLength(paths.length ** 2 * 4);
    const name = fc.constantFrom('N', 'n', 'm n', 'a', 'b', 'é (1)');
    const { seed, numRuns } = runs(40);
    for (const [which, where, stem] of fc.sample(fc.tuple(fc.nat(), fc.nat(), name), { seed, numRuns })) {
      const there = await below('v');
      const { path: from, kind } = there[which % there.length];
      const places = ['v', ...there.filter((one) => one.kind === 'folder').map(({ path }) => path)];
      const to = `${places[where % places.length]}/${stem}${kind === 'file' ? '.md' : ''}`;
      if (there.some(({ path }) => path === to) || to.startsWith(`${from}/`)) continue;
      await repo.move(from, to);
      expect(await ends(), `${from} to ${to}`).toEqual(first);
    }
  });
});
