import { beforeAll, describe, expect, it } from 'vitest';
import { suiteSandbox } from '../support/mount.ts';

const SHELF = `
configs:
  - {type: Field, key: year, dataType: integer}
  - {type: Field, key: state, dataType: option, options: [unread, done]}
  - {type: Field, key: parts, dataType: relation, allowMultiple: true, range: [Part]}
  - {type: Type, key: Book, fields: [title]}
  - {type: Type, key: Part, fields: [title]}
  - {type: View, key: row, viewFormat: line, viewContent: "- {title}"}
  - {type: View, key: card, viewFormat: section, viewContent: "## {title}\\n\\n{parts|view:row}"}
  - {type: Navigation, key: every, path: all, view: row, query: {filters: {type: Book}, orderBy: [year]}}
  - {type: Navigation, key: done, path: done, view: row, query: {filters: {type: Book, state: done}}}
  - type: Navigation
    key: newest
    path: newest
    view: card
    limit: 1
    query: {filters: {type: Book}, orderBy: ["!year"], includes: {parts: {filters: {state: unread}}}}
records:
  - {type: Part, key: sand, title: Sand, state: done}
  - {type: Part, key: spice, title: Spice, state: unread}
  - {type: Book, key: dune, title: Dune, year: 1965, parts: [sand, spice]}
  - {type: Book, key: emma, title: Emma, year: 1815}
`;

describe('an item with a query and a view', () => {
  const suite = suiteSandbox();
  let box, drive;
  beforeAll(async () => {
    box = suite();
    await box.importYaml(SHELF);
    drive = await box.mount();
  });

  it('is one Markdown file that honours orderBy, limit and includes', async () => {
    expect(await drive.read('all.md')).toBe('- Emma\n- Dune\n');
    expect(await drive.read('newest.md')).toBe('## Dune\n\n- Spice\n');
    expect(await drive.read('done.md')).toBe('');
  });

  it('is where its entries, and the entities in them, are located', async () => {
    expect(await box.ok(['locate', 'dune', '--all'])).toMatch(/all\.md:2\n.*newest\.md:1\n$/);
    expect(await box.ok(['locate', 'spice'])).toMatch(/newest\.md:3\n$/);
  });

  it('gives a new entry the values of its filter, and refuses to lose one', async () => {
    await drive.write('done.md', '* Kim\n* Walden\n');
    expect(await box.query('{type: Book, state: done}')).toMatchObject([{ title: 'Kim' }, { title: 'Walden' }]);
    expect(await drive.read('done.md')).toBe('* Kim\n* Walden\n');
    await expect(drive.write('done.md', '* Kim\n')).rejects.toThrow();
    expect(await drive.read('done.md.error')).toContain('removed from a filtered list');
  });

  it('changes and deletes entities, and goes on following their order', async () => {
    expect(await drive.read('all.md')).toBe('- Kim\n- Walden\n- Emma\n- Dune\n');
    await drive.run(`sed -i '/Kim/d; /Walden/d' all.md; sed -i -e 's/Emma/&, a novel/' -e '$G' all.md`);
    expect((await box.query('{type: Book}')).map(({ title }) => title)).toEqual(['Dune', 'Emma, a novel']);
    await box.importYaml('records: [{key: emma, year: 2000}]');
    await drive.settle();
    expect(await drive.read('all.md')).toBe('- Dune\n- Emma, a novel\n\n');
  });
});
