import { beforeAll, expect, it } from 'vitest';
import { withTarget } from '../../src/host/session.ts';
import { anyDriver, suiteSandbox } from '../support/mount.ts';
import { LIBRARY } from './library.ts';

anyDriver((driver) => {
  const suite = suiteSandbox();
  let box, drive;
  beforeAll(async () => {
    box = suite();
    await box.importYaml(LIBRARY);
    drive = await box.mount({ driver });
  });
  const one = async (where) => (await box.query(JSON.stringify(where)))[0];

  /** Reads a file, lets someone else make a change, and saves the edited text. */
  async function edit(path, change, meanwhile = []) {
    const text = change(await drive.read(path));
    if (meanwhile.length > 0) await box.importYaml(JSON.stringify({ records: meanwhile }));
    await drive.write(path, text);
    return text;
  }

  it('a line moved to another section sets its value, a new one creates, and a teammate’s entry stays', async () => {
    await edit('shelves/hall.md', (text) => `${text.replace('- Dune (1965)\n', '')}\n- Dune (1966)\n- Walden\n`, [
      { type: 'Book', key: 'kim', title: 'Kim', shelf: 'hall' },
    ]);
    expect(await box.query('{shelf: hall}')).toMatchObject([
      { key: 'dune', state: 'done', year: 1966 },
      { key: 'emma', state: 'unread' },
      { key: 'kim', state: 'unread' },
      { title: 'Walden', state: 'done' },
    ]);
  });

  it('a removed line leaves the relation, and text among the entries is refused', async () => {
    await edit('shelves/hall.md', (text) => text.replace('- Emma (1815)\n', ''));
    expect(await one({ key: 'emma' })).not.toHaveProperty('shelf');
    await expect(
      edit('shelves/hall.md', (text) => text.replace('## Done\n', '## Done\n\nA thought\n')),
    ).rejects.toThrow();
    expect(await drive.read('shelves/hall.md.error')).toContain('"A thought" belongs to no field');
  });

  it('free text may look like the view, in a field and in an embedded entity', async () => {
    const [own, inner] = ['A desert.\n\n## Chapters\n\n---\n\nnone', 'Dry.\n\n```\n### {title}\n```'];
    const text = await edit('books/Dune.md', (old) => old.replace('A desert.', own).replace('Dry.', inner));
    expect(await box.query('{key: [dune, sand]}')).toMatchObject([
      { description: inner },
      { description: own, chapters: ['sand', 'spice'] },
    ]);
    expect(await drive.read('books/Dune.md')).toBe(text);
  });

  it('a relation takes attributes, and a nested map edits the related entity', async () => {
    await edit('books/Dune.md', (text) => text.replace('  - ann\n', '  - ann: {role: Author}\n  - bob\n'));
    await edit('cards/dune.yaml', (text) => text.replace('Hall', '1.10'));
    expect(await box.query('{key: [dune, hall]}')).toMatchObject([
      { title: '1.10' },
      { people: [{ ann: { role: 'author' } }, 'bob'] },
    ]);
  });

  it('an entry that carries the key of a live entity is that entity, in an old file and in a new one', async () => {
    await drive.run(`python3 - <<'END'
import pathlib
entry = 'people:\\n  - key: ann\\n    name: '
for name in ['Annie', 'Ann']: pathlib.Path('credits/emma.yaml').write_text('title: Emma\\n' + entry + name)
pathlib.Path('credits/heidi.yaml').write_text('title: Heidi\\n' + entry + 'Ann')
END`);
    expect(await box.query('{key: [emma, heidi]}')).toMatchObject([{ people: ['ann'] }, { people: ['ann'] }]);
    expect(await box.query('{type: Person}')).toMatchObject([{ name: 'Ann' }, { name: 'Bob' }]);
  });

  it('an older entity pasted at the end of an inverse list stays where it was put', async () => {
    const text = await edit('stock/hall.yaml', (old) => `${old}  - key: emma\n    title: Emma\n`);
    expect(await one({ key: 'emma' })).toMatchObject({ shelf: 'hall' });
    expect(await drive.read('stock/hall.yaml')).toBe(text);
  });

  it('a key alone in a nested list gains what the list shows, and the rest stays as typed', async () => {
    const first = 'people: # who\n# first\n- name:   Ann\n  key: ann\n# second\n';
    await edit('credits/emma.yaml', () => `title: Emma\n${first}- bob # he\n`);
    expect(await drive.read('credits/emma.yaml')).toBe(`title: Emma\n${first}- key: bob # he\n  name: Bob\n`);

    await edit('names/emma.yaml', () => 'people:\n- bob # he\n- "ann"\n');
    await box.importYaml('records: [{type: Person, key: di}, {key: emma, people: [bob, ann, di]}]');
    expect(await drive.read('names/emma.yaml')).toBe('people:\n- bob # he\n- "ann"\n- key: di\n');
    await box.importYaml('records: [{key: di, $delete: true}]');
  });

  it.each([
    ['dueDate: 03/04/2026\n---', /line: 2\n[^]*field: dueDate\n[^]*ambiguous/],
    ['tags: #a\n---', /line: 2\n[^]*field: tags\n[^]*comment/],
    ['year: 1815', /never closed/],
  ])('%j is refused as ambiguous', async (front, cause) => {
    await expect(edit('books/Emma.md', (text) => text.replace(/key[^]*---/, front))).rejects.toThrow('Bad message');
    expect(await drive.read('books/Emma.md.error')).toMatch(cause);
  });

  it('an entry removed from a list is not deleted with a change that the writer has not seen', async () => {
    const removal = edit('everyone.yaml', (text) => text.replace(/ {2}- key: bob[^]*/, ''), [
      { key: 'bob', name: 'Rob' },
    ]);
    await expect(removal).rejects.toThrow('Bad message');
    expect(await drive.read('everyone.yaml.error')).toMatch(/entity: bob\n[^]*someone else has changed it/);
    expect(await one({ key: 'bob' })).toMatchObject({ name: 'Rob' });

    await drive.run('mv everyone.yaml.rejected everyone.yaml');
    expect(await one({ key: 'bob' })).toBeUndefined();
    await drive.read('everyone.yaml');
    await box.importYaml('records: [{key: ann, name: Anne}]');
    await edit('everyone.yaml', () => 'items:\n  - name: Cy\n    key: cy\n');
    expect(await box.query('{type: Person}')).toMatchObject([{ key: 'cy' }]);
  });

  it('undo --since takes back sed -i over many files, or names what is in its way and changes nothing', async () => {
    const undo = (since) => withTarget(box.target, 'writes', (repository) => repository.undo({ since }));
    const [{ version }, before] = [await drive.status(), await drive.run('cat books/*.md')];
    await drive.run(`sed -i 's/^year: .*/year: 2000 # all/' books/*.md`);
    await undo(version);
    expect(await drive.run('cat books/*.md')).toBe(before);

    await drive.run(`sed -i 's/^year: .*/year: 1999/' books/*.md`);
    await box.importYaml('{author: teammate, records: [{key: emma, year: 2001}]}');
    await expect(undo(version)).rejects.toMatchObject({ kind: 'conflict', spot: { entity: 'emma', field: 'year' } });
    expect(await one({ key: 'dune' })).toMatchObject({ year: 1999 });
  });
});
