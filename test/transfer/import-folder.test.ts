import { mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { withTarget } from '../../src/host/session.ts';
import { importFolder } from '../../src/transfer/folder/import-folder.ts';
import { anyDriver, sandbox, suiteSandbox } from '../support/mount.ts';

const front = (...lines) => `---\n${lines.join('\n')}\n---\n`;

/** A name that ends in a slash is an empty folder. */
function writeFolder(top, files) {
  for (const [name, bytes] of Object.entries(files)) {
    mkdirSync(join(top, name.endsWith('/') ? name : dirname(name)), { recursive: true });
    if (!name.endsWith('/')) writeFileSync(join(top, name), bytes);
  }
  return top;
}

const ODD_NAMES = ['Case.md', 'case.md', '\u00e9.md', 'e\u0301.md', 'a:b*?.md', ' a .md', 'UP.MD', 'a\nb.md', '{x}.md'];
const UNTIDY = {
  ...Object.fromEntries(ODD_NAMES.map((name) => [name, name])),
  [`${'x'.repeat(252)}.md`]: 'longest',
  'bom.markdown': `\ufeff${front('title: Bom', 'rating: 1', 'seen: 03/04/2031')}`.replaceAll('\n', '\r\n'),
  'wide.md': Buffer.from(`\ufeff${front('title: Wide', 'rating: 2', 'seen: 13/04/2031')}`, 'utf16le'),
  'posts/toml.md': '+++\ntitle = "Toml" # c\nrating = 3\n[params]\nx = 1\n+++\n\nText',
  'posts/json.md': '{\n  "title": "Json",\n  "rating": 4\n}\n',
  'posts/keys.md': front('# c', 'id: A-1.2', 'type: essay', 'key: a b', 'uid: 7', 'status: To Do', 'My Key: 1'),
  'posts/ a: b /mixed.md': front('rating: five', 'title: one', 'title: two'),
  'broken.md': front('title: Broken', 'what is this'),
  'unclosed.md': front('title: [Unclosed'),
  'empty.md': '',
  'hollow/inner/': '',
  [`${'d/'.repeat(33)}deep.md`]: 'deep',
  'latin.md': Buffer.from('caf\xe9', 'latin1'),
  'posts/cover.png': Buffer.from([0x89, 0, 1]),
  '.obsidian/app.json': '{}',
  '.github/bug.md': front('name: Bug'),
  'old/.binder/transactions.jsonl': '',
  '.git/HEAD': 'ref',
};

anyDriver((driver) => {
  const box = suiteSandbox();
  let imported;
  let drive;
  const note = async (name) => (await box().query(`{ type: Note, fileName: "${name}" }`))[0];
  const warnings = async () => (await drive.status()).warnings;

  beforeAll(async () => {
    symlinkSync('empty.md', join(writeFolder(join(box().dir, 'source'), UNTIDY), 'link.md'));
    imported = await box().cli(['import', 'source', '--type', 'Note', '--into', 'my/notes']);
    drive = await box().mount({ driver });
  });

  it('shows an untidy folder byte for byte', async () => {
    expect(await box().run(`diff -r --no-dereference -x .git source ${drive.dir}/my/notes`)).toBe('');
  });

  it('gives all of it to another repository through an export', async () => {
    const copy = sandbox();
    await box().ok(['export', 'all.jsonl']);
    await copy.ok(['import', join(box().dir, 'all.jsonl')]);
    const restored = await copy.mount({ driver });
    expect(await box().run(`diff -r --no-dereference -x .git source ${restored.dir}/my/notes`)).toBe('');
  });

  it('tells what it inferred, and what it could not use', () => {
    expect(imported.stdout).toMatch(/rating +integer +5 files/);
    expect(imported.stdout).toMatch(/seen +date, day-first/);
    expect(imported.stdout).toContain('rating: 1 value, first at posts/ a: b /mixed.md:2');
    expect(imported.stdout).toMatch(/teammates will not see them:\n {2}\.github\n(.*\n)* {2}posts\/cover\.png/);
    expect(imported.stdout).toContain('Left out:\n  .git');
    for (const name of ['broken.md', 'unclosed.md', 'latin.md', 'old/.binder'])
      expect(imported.stderr).toContain(`warning: ${name}: `);
  });

  it('makes typed fields that queries filter on and items group by', async () => {
    const titles = async (where) => (await box().query(where)).map(({ title }) => title).toSorted();
    expect(await titles('{ rating: { op: gte, value: 2 } }')).toEqual(['Json', 'Toml', 'Wide']);
    expect(await titles('{ seen: 2031-04-03 }')).toEqual(['Bom']);
    const own = { noteId: 'A-1.2', noteType: 'essay', noteKey: 'a b', noteUid: 7, noteStatus: 'To Do', myKey: 1 };
    expect(await note('keys.md')).toMatchObject(own);

    const item = 'path: rated/{rating}/{fileName}\nwhere: { type: Note }\nview: note-file\n';
    await drive.write('.binder/navigation/rated.yaml', item);
    expect(await drive.list('rated')).toEqual(['1', '2', '3', '4']);
    await drive.run('mv rated/3/toml.md rated/4/');
    expect(await drive.read('my/notes/posts/toml.md')).toBe(UNTIDY['posts/toml.md'].replace('= 3', '= 4'));
  });

  it('takes new files, folders and moves, and no title moves a file', async () => {
    await drive.run(`cd my/notes; mkdir -p new/er; printf -- '${front('title: One')}' > new/er/one.md
      sed -i s/One/Two/ new/er/one.md; vim -es -u NONE -c '$a|body' -c wq new/er/one.md; cp -r new posts/copy`);
    const { version } = await drive.status();
    await drive.run('cd my/notes; mv new hollow/old');
    expect((await drive.status()).version).toBe(version + 1);
    expect(await drive.read('my/notes/hollow/old/er/one.md')).toBe(`${front('title: Two')}body\n`);

    await drive.run('cd my/notes; rm -r hollow; entityfs undo; diff -r hollow/old posts/copy; test -d hollow/inner');
  });

  it('refuses no frontmatter, and warns for as long as a value stays in the text only', async () => {
    for (const line of ['moo', 'moo: c', 'mood: calm', 'rating: high']) {
      await drive.write('my/notes/typed.md', front('title: T', line));
      expect(await drive.read('my/notes/typed.md')).toBe(front('title: T', line));
      const fields = (await drive.list('.binder/fields')).filter((name) => name.startsWith('moo'));
      expect(fields).toEqual(/^moo.*:/.test(line) ? [`${line.split(':')[0]}.yaml`] : []);
    }
    await drive.run('mv my/notes/typed.md my/notes/posts/');
    await drive.unmount();
    drive = await box().mount({ driver });
    expect(await warnings()).toEqual([expect.stringMatching(/^my\/notes\/posts\/typed\.md: line 3: rating: "high"/)]);
    await drive.run('rm my/notes/posts/typed.md');
    await drive.settle();
    expect(await warnings()).toEqual([]);
  });

  it('shows a second import at once, also where a loose file has become an entity', async () => {
    await drive.run('cat my/notes/latin.md my/notes/posts/cover.png');
    writeFolder(join(box().dir, 'source'), { 'latin.md': 'café', 'posts/cover.png': 'new', 'posts/more.png': 'more' });
    await box().ok(['import', 'source', '--into', 'my/notes']);
    expect(await drive.run('cd my/notes; cat latin.md posts/*.png')).toBe('cafénewmore');
    expect(await note('latin.md')).toMatchObject({ content: 'café' });
  });

  it('keeps edits in the drive when it imports again, or says where they went', async () => {
    await drive.run('cd my/notes; for name in Case.md case.md posts/*.png; do echo mine > $name; done');
    writeFolder(join(box().dir, 'source'), { 'case.md': 'theirs\n', 'posts/more.png': 'theirs\n' });
    const { stdout, stderr } = await box().cli(['import', 'source', '--into', 'my/notes']);
    const texts = await drive.run('cd my/notes; cat Case.md case.md posts/{cover.png,more.png,more.png~}');
    expect(texts).toBe('mine\ntheirs\nmine\ntheirs\nmine\n');
    expect(stdout).toMatch(/Kept as edited in the drive.*\n {2}Case\.md/);
    expect(stderr).toMatch(/case\.md: it was edited in the drive too.*undo/);
    expect(await drive.run('entityfs undo >&2; cat my/notes/case.md')).toBe('mine\n');
  });
});

describe('importing a folder', () => {
  const imports = (box, top, options = {}) =>
    withTarget(box.target, 'creates', ({ store, author }) => importFolder(store, top, { author, ...options }));
  const paths = async (box) => {
    const all = new Map((await box.query()).map((entity) => [entity.uid, entity]));
    const pathOf = ({ parent, fileName }) => (parent ? `${pathOf(all.get(parent))}/${fileName}` : fileName);
    return Object.fromEntries([...all.values()].map((entity) => [pathOf(entity), entity]));
  };

  it('again updates what changed, follows what moved, and keeps what is gone', async () => {
    const box = sandbox();
    const files = { 'same.md': 'same', 'edit.md': front('old: 1'), 'gone.md': 'gone', 'a/b/moved.md': 'moved' };
    const top = writeFolder(join(box.dir, 'notes'), files);
    await imports(box, top);
    const before = await paths(box);
    expect(await imports(box, top)).toMatchObject({ transactions: 0 });

    writeFolder(top, { 'edit.md': front('fresh: 2'), 'new.md': 'new' });
    rmSync(join(top, 'gone.md'));
    renameSync(join(top, 'a'), join(top, 'z'));
    const { transactions, notes } = await imports(box, top);
    const after = await paths(box);

    expect(transactions).toBe(1);
    expect(notes[0]).toContain('1 new, 1 changed, 1 moved, 1 unchanged');
    expect(notes.slice(-2)).toEqual([expect.stringContaining('Kept'), '  gone.md']);
    const names = ['', '/edit.md', '/gone.md', '/new.md', '/same.md', '/z', '/z/b', '/z/b/moved.md'];
    expect(Object.keys(after).toSorted()).toEqual(names.map((name) => `notes${name}`));
    expect(after['notes/z/b/moved.md'].uid).toBe(before['notes/a/b/moved.md'].uid);
    expect(after['notes/edit.md']).toMatchObject({ uid: before['notes/edit.md'].uid, fresh: 2 });
    await expect(box.query('{ old: 1 }')).rejects.toThrow(/old/);
  });

  it('leaves nothing behind after a dry run, a failure or a wrong call', async () => {
    const box = sandbox();
    const top = writeFolder(join(box.dir, 'notes'), { 'a.md': front('n: 1'), 'z/z.md': 'z' });
    expect(await imports(box, top, { dryRun: true })).toMatchObject({ transactions: 1, version: 0 });
    await expect(imports(box, top, { into: '../out' })).rejects.toThrow('cannot be a folder of the drive');
    await expect(imports(box, top, { type: 'title' })).rejects.toThrow('is the key of a field');
    const onProgress = (_, total) => total && rmSync(join(top, 'z'), { recursive: true });
    await expect(imports(box, top, { onProgress })).rejects.toThrow(/cannot read .*\/z \(ENOENT\)/);
    expect(await withTarget(box.target, 'reads', async ({ store }) => (await store.head()).version)).toBe(0);
  });

  it('creates no repository when it fails, be it at a loose file', async () => {
    const box = sandbox();
    const top = writeFolder(join(box.dir, 'notes'), { 'a.md': 'a', '.assets/': '' });
    writeFileSync(Buffer.concat([Buffer.from(`${top}/.assets/`), Buffer.from([0xff])]), 'unnameable');
    expect((await box.cli(['import', 'notes'])).stderr).toMatch(/cannot copy .*\.assets/);
    expect((await box.cli(['import', 'notes/.assets', '--type', 'title'])).stderr).toContain('key of a field');
    expect((await box.cli(['log'])).stderr).toContain('there is no repository');
  });

  it('takes prices for numbers, and versions for text', async () => {
    const box = sandbox();
    const files = {
      'a.md': front('price: 4.50', 'go: 1.9', 'apiVersion: 1.10'),
      'b.md': front('price: 12.00', 'go: 1.10', 'apiVersion: 1.11'),
    };
    await imports(box, writeFolder(join(box.dir, 'notes'), files));
    expect((await paths(box))['notes/a.md']).toMatchObject({ price: 4.5, go: '1.9', apiVersion: '1.10' });
    expect((await paths(box))['notes/b.md']).toMatchObject({ price: 12, go: '1.10' });
  });

  it('takes the name of a built-in type, but no strict type of the repository', async () => {
    const box = sandbox();
    await box.init('project');
    const top = writeFolder(join(box.dir, 'notes'), { 'a.md': front('path: x', 'status: Open') });
    await expect(imports(box, top, { type: 'Task' })).rejects.toThrow('does not take just any frontmatter');
    await expect(imports(box, top, { into: 'tasks' })).rejects.toThrow('already fills "tasks"');
    await imports(box, top, { type: 'Document' });
    expect(await box.query('{ type: Document }')).toMatchObject([{ path: 'x', documentStatus: 'Open' }]);
  });

  it('asks the database by the page, not by the file', async () => {
    const box = sandbox();
    const files = Array.from({ length: 500 }, (_, n) => [`${n}.md`, front(`n: ${n}`)]);
    const top = writeFolder(join(box.dir, 'notes'), Object.fromEntries(files));
    await withTarget(box.target, 'creates', async ({ store, author }) => {
      for (const transactions of [1, 0]) {
        const before = store.queries;
        expect(await importFolder(store, top, { author })).toMatchObject({ transactions });
        expect(store.queries - before).toBeLessThan(100);
      }
    });
  });
});
