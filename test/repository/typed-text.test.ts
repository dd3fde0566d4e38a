/** What a person typed belongs to the entity, not to a view. */
import { describe, expect, it } from 'vitest';
import { Repository } from '../../src/repository/repository.ts';
import { all, opened, refused } from '../library/support.ts';
import { sandbox } from '../support/mount.ts';
import { openTestStore } from '../support/postgres.ts';

const CONFIG = `
configs:
  - {type: Field, key: pages, dataType: integer}
  - {type: Type, key: Book, frontmatter: open, fields: [{title: {as: ""}}, {description: {as: ""}}, pages, status]}
  - {type: Type, key: Shelf, fields: [title, status, priority, {contains: {only: [Box]}}]}
  - {type: Type, key: Box, fields: [title, partOf]}
  - {type: View, key: book, viewContent: "# {title}\\n\\n{description}"}
  - {type: View, key: card, preamble: [key], viewContent: "## {title}\\n\\n{description}"}
  - {type: View, key: row, viewFormat: line, viewContent: "- {title}"}
  - {type: View, key: shelf, preamble: [status], viewContent: "# {title}\\n\\n{contains|view:row}"}
  - {type: Navigation, key: books, path: "books/{key}", where: {type: Book}, view: book}
  - {type: Navigation, key: shelves, path: "shelves/{key}", where: {type: Shelf}, view: shelf}
records:
  - {type: Shelf, key: top, title: Top, status: active}
  - {type: Box, title: Maps, partOf: top}
  - {type: Box, title: Atlases, partOf: top}
`;

const OWN_LINES = ['# lent to Bo', 'loan:\n  until: May', 'pages: many'];
const DUNE = `---\n${OWN_LINES.join('\n')}\nstatus: active # for now\n---\n\n# Dune\n\nSand.\n`;
const TOP = '---\n# by the window\nstatus: active\n---\n\n# Top\n\n- Atlases\n- Maps\n';

async function library() {
  const box = sandbox();
  await box.importYaml(CONFIG);
  const repo = await opened(box);
  const text = async (path) => (await repo.read(path)).text;
  const edit = async (path, from, to) => repo.save(path, (await text(path)).replace(from, to));
  await repo.save('books/dune.md', DUNE);
  await repo.save('shelves/top.md', TOP);
  return { box, repo, text, edit };
}

function expectOwnLines(text) {
  for (const line of [...OWN_LINES, 'status: active # for now']) expect(text.split(`\n${line}\n`)).toHaveLength(2);
}

describe('comments, nested keys and unfit values', () => {
  it.each([
    ['a preamble', '.binder/views/book.md', 'key: book', 'key: book\npreamble: [key, status]', 'books/dune.md'],
    ['a new body', '.binder/views/book.md', '{description}', '## Plot\n\n{description}', 'books/dune.md'],
    ['another view', '.binder/navigation/books.yaml', 'view: book', 'view: card', 'books/dune.md'],
    ['another path', '.binder/navigation/books.yaml', 'books/', 'novels/', 'novels/dune.md'],
    ['a further field', '.binder/types/Book.yaml', '- pages', '- pages\n  - tags', 'books/dune.md'],
  ])('outlast %s, and its undo', async (_, config, from, to, path) => {
    const { repo, text, edit } = await library();
    expect((await edit(config, from, to)).changes).toHaveLength(1);
    expectOwnLines(await text(path));
    await repo.undo();
    expect(await text('books/dune.md')).toBe(DUNE);
  });

  it('outlast a view that an import changes', async () => {
    const { box, text } = await library();
    await box.importYaml('configs: [{key: book, viewContent: "### {title}\\n\\n{description}"}]');
    expect(await text('books/dune.md')).toBe(DUNE.replace('# Dune', '### Dune'));
  });

  it('outlast an item that is removed, and another that comes later', async () => {
    const { repo, text } = await library();
    await repo.remove('.binder/navigation/books.yaml');
    await repo.save('.binder/navigation/cards.yaml', 'path: cards/{key}\nwhere: {type: Book}\nview: card\n');
    expectOwnLines(await text('cards/dune.md'));
  });

  it('outlast a change of view while their entity is deleted', async () => {
    const { repo, text, edit } = await library();
    const { version } = await repo.delete('dune');
    await edit('.binder/views/book.md', '# {title}', '## {title}');
    await repo.undo(version);
    expectOwnLines(await text('books/dune.md'));
  });

  it('follow an entity into another item’s filter', async () => {
    const { repo, text, edit } = await library();
    await repo.save('.binder/navigation/big.yaml', 'path: big/{key}\nwhere: {type: Book, priority: p0}\nview: card\n');
    await edit('.binder/navigation/books.yaml', 'type: Book', 'type: Book\n  priority: { op: empty, value: true }');
    await repo.set('dune', { priority: 'p0' });
    expectOwnLines(await text('big/dune.md'));
  });

  it('stay removed when the view changes back', async () => {
    const { text, edit } = await library();
    await edit('.binder/navigation/books.yaml', 'view: book', 'view: card');
    await edit('books/dune.md', '# lent to Bo\n', '');
    await edit('.binder/navigation/books.yaml', 'view: card', 'view: book');
    expect(await text('books/dune.md')).not.toContain('lent');
    expect(await text('books/dune.md')).toContain('until: May');
  });

  it.each([
    ['strict frontmatter', '.binder/types/Book.yaml', 'frontmatter: open', 'frontmatter: strict'],
    ['YAML files', '.binder/navigation/books.yaml', 'view: book\n', ''],
  ])('refuse a change to %s, with a count and a file', async (_, config, from, to) => {
    const { repo, text, edit } = await library();
    await repo.save('books/emma.md', DUNE);
    await repo.save('books/plain.md', '# Plain\n');
    const message = expect.stringMatching(/would drop text from 2 files, such as "loan:" in books\/(dune|emma)\.md/);
    await expect(edit(config, from, to)).rejects.toMatchObject(refused('invalid', { message }));
    expect(await text('books/dune.md')).toBe(DUNE);

    for (const key of ['dune', 'emma']) await edit(`books/${key}.md`, /loan:[^]*many\n/, '');
    await edit(config, from, to);
    expect(await text((await repo.locate('dune')).path)).toContain('# lent to Bo');
  });

  it('refuse such a change from an import too', async () => {
    const { box } = await library();
    await expect(box.importYaml('configs: [{key: Book, frontmatter: strict}]')).rejects.toThrow(/from 1 file, such as/);
  });
});

describe('an undo of a config change', () => {
  it('counts as an undo though it carries text, and keeps a later save', async () => {
    const { repo, text, edit } = await library();
    const { version } = await edit('.binder/views/book.md', '# {title}', '## {title}');
    await edit('books/dune.md', '# lent to Bo', '# back again');
    await repo.undo(version);
    expect(await text('books/dune.md')).toBe(DUNE.replace('# lent to Bo', '# back again'));
    await expect(repo.undo(version)).rejects.toThrow('already undone');
    await repo.undo();
    expect(await text('books/dune.md')).toBe(DUNE);
  });

  it('brings back a pair that it hid, with its comment', async () => {
    const { repo, text, edit } = await library();
    const { version } = await edit('.binder/types/Book.yaml', '- status', '- status: { as: "" }');
    await repo.undo();
    expect(await text('books/dune.md')).toBe(DUNE);
    await expect(repo.undo(version)).rejects.toThrow('already undone');
  });
});

describe('an undo of a save from before the view changed', () => {
  const changeView = (edit) => edit('.binder/views/book.md', '# {title}', '## {title}');
  const NOW = DUNE.replace('# Dune', '## Dune');

  it.each([
    ['# lent to Bo', '# oops\n# lent to Bo'],
    ['# lent to Bo\n', ''],
    ['active # for now', 'complete # at last'],
  ])('takes back %j becoming %j', async (from, to) => {
    const { repo, text, edit } = await library();
    const { version } = await edit('books/dune.md', from, to);
    await changeView(edit);
    await repo.undo(version);
    expect(await text('books/dune.md')).toBe(NOW);
    await expect(repo.undo(version)).rejects.toThrow('already undone');
  });

  it('brings back the only comment of a file', async () => {
    const { repo, text, edit } = await library();
    await repo.save('shelves/low.md', '---\n# damp\nstatus: active\n---\n\n# Low\n\n- Rags\n');
    const { version } = await edit('shelves/low.md', '# damp\n', '');
    await edit('.binder/views/shelf.md', '# {title}', '## {title}');
    await repo.undo(version);
    expect(await text('shelves/low.md')).toBe('---\n# damp\nstatus: active\n---\n\n## Low\n\n- Rags\n');
  });

  it('is refused where the same line has changed again', async () => {
    const { repo, edit } = await library();
    const { version } = await edit('books/dune.md', 'Bo', 'Cy');
    await changeView(edit);
    await edit('books/dune.md', 'Cy', 'Di');
    await expect(repo.undo(version)).rejects.toMatchObject(refused('conflict'));
  });

  it('goes with the change of view, where both are undone', async () => {
    const { box, text, edit } = await library();
    const { version } = await edit('books/dune.md', 'Bo', 'Cy');
    await changeView(edit);
    await edit('books/dune.md', 'Cy', 'Di');
    await new Repository(await openTestStore({ repository: box.repo }), 'ann').undo({ since: version - 1 });
    expect(await text('books/dune.md')).toBe(DUNE);
  });
});

describe('a comment beside a value that is cleared', () => {
  it.each([
    ['books/emma.md', 'status: active # keep me\npages: 3', '# keep me\npages: 3'],
    ['shelves/emma.md', 'status: active # keep me\npriority: p1', '# keep me\npriority: p1'],
    ['shelves/emma.md', 'priority: p1\nstatus: active # keep me', 'priority: p1\n# keep me'],
    ['shelves/emma.md', 'status: active # keep me', '# keep me'],
  ])('stays on a line of its own in %s: %j', async (path, typed, left) => {
    const { repo, text } = await library();
    await repo.save(path, `---\n${typed}\n---\n\n# Emma\n`);
    await repo.set('emma', { status: null });
    expect(await text(path)).toBe(`---\n${left}\n---\n\n# Emma\n`);
  });
});

describe('a line that no field holds, and that a teammate changed meanwhile', () => {
  async function loadedBefore(theirs) {
    const { repo } = await library();
    const [{ base }, path] = [await repo.read('books/dune.md'), 'books/dune.md'];
    await repo.save(path, theirs, { base });
    return (mine) => repo.save(path, mine, { base });
  }

  it.each([
    ['Bo', 'Cy', 'Di'],
    ['May', 'April', 'June'],
    ['for now', 'for good', 'for a week'],
  ])('is a conflict where the save changes it too: %s', async (from, theirs, mine) => {
    const save = await loadedBefore(DUNE.replace(from, theirs));
    await expect(save(DUNE.replace(from, mine))).rejects.toMatchObject(refused('conflict'));
  });

  it.each([
    ['moved', '# lent to Bo'],
    ['moved and reworded', '# lent to Cy'],
  ])('is a conflict where the save removes it and the teammate has %s it', async (_, line) => {
    const without = DUNE.replace('# lent to Bo\n', '');
    const save = await loadedBefore(without.replace('\n---\n', `\n${line}\n---\n`));
    await expect(save(without)).rejects.toMatchObject(refused('conflict'));
  });

  it('comes once where both add it at different places, and is a conflict where they differ', async () => {
    const atTop = (line) => DUNE.replace('---\n', `---\n${line}\n`);
    const save = await loadedBefore(DUNE.replace('\n---\n', '\nshop:\n  town: Rye\n---\n'));
    await expect(save(atTop('shop:\n  town: Ely'))).rejects.toMatchObject(refused('conflict'));
    expect((await save(atTop('shop:\n  town: Rye'))).text.match(/shop|town/g)).toEqual(['shop', 'town']);
  });

  it('stays beside a value that the save changes on that line', async () => {
    const save = await loadedBefore(DUNE.replace('for now', 'for good'));
    expect((await save(DUNE.replace('active', 'complete'))).text).toContain('status: complete # for good');
  });

  it('stays away where the teammate took it out', async () => {
    const save = await loadedBefore('---\nstatus: active\n---\n\n# Dune\n\nSand.\n');
    expect((await save(DUNE.replace('Sand', 'Spice'))).text).toBe('---\nstatus: active\n---\n\n# Dune\n\nSpice.\n');
  });
});

describe('the order of entries', () => {
  it('outlasts a change of the view and of the sub-view', async () => {
    const { text, edit } = await library();
    await edit('.binder/views/shelf.md', '{contains', '## Boxes\n\n{contains');
    await edit('.binder/views/row.md', '- {title}', '- Box {title}');
    expect(await text('shelves/top.md')).toBe(
      TOP.replace('- Atlases\n- Maps', '## Boxes\n\n- Box Atlases\n- Box Maps'),
    );
  });

  it('outlasts a view that does not show the list, and a save under it', async () => {
    const { text, edit } = await library();
    await edit('.binder/views/shelf.md', '{contains|view:row}', 'Closed.');
    await edit('shelves/top.md', '# Top', '# Upper');
    await edit('.binder/views/shelf.md', 'Closed.', '{contains|view:row}');
    expect(await text('shelves/top.md')).toBe(TOP.replace('# Top', '# Upper'));
  });
});

describe('a text that was loaded before its view changed', () => {
  async function loadedBefore() {
    const made = await library();
    const { base } = await made.repo.read('books/dune.md');
    await made.edit('.binder/views/book.md', '{description}', '## Plot\n\n{description}');
    return { ...made, save: (from, to) => made.repo.save('books/dune.md', DUNE.replace(from, to), { base }) };
  }
  const NOW = DUNE.replace('Sand.', '## Plot\n\nSand.');

  it('is read by the view that it was loaded under', async () => {
    const { repo, save } = await loadedBefore();
    expect((await save('Sand.', 'Spice.')).text).toBe(NOW.replace('Sand.', 'Spice.'));
    expect((await repo.get('dune')).description).toBe('Spice.');
  });

  it('keeps its changes to lines that no field holds, beside a teammate’s', async () => {
    const { edit, save } = await loadedBefore();
    await edit('books/dune.md', 'Bo', 'Cy');
    expect((await save('May', 'June')).text).toBe(NOW.replace('Bo', 'Cy').replace('May', 'June'));
  });

  it('is refused where a teammate has changed the same line', async () => {
    const { edit, save } = await loadedBefore();
    await edit('books/dune.md', 'May', 'April');
    await expect(save('May', 'June')).rejects.toMatchObject(refused('conflict'));
  });

  it('keeps its order of entries', async () => {
    const { repo, edit } = await library();
    const { base } = await repo.read('shelves/top.md');
    await edit('.binder/views/row.md', '- {title}', '- Box {title}');
    const { text } = await repo.save('shelves/top.md', TOP.replace('- Atlases\n- Maps', '- Maps\n- Pens\n- Atlases'), {
      base,
    });
    expect(text).toContain('- Box Maps\n- Box Pens\n- Box Atlases\n');
  });

  it('is refused where the present view has no place for a line that it adds', async () => {
    const { repo, edit } = await library();
    await edit('books/dune.md', /loan:[^]*many\n/, '');
    const { base } = await repo.read('books/dune.md');
    await edit('.binder/types/Book.yaml', 'frontmatter: open', 'frontmatter: strict');
    const message = expect.stringContaining('no place for "loan:"');
    await expect(repo.save('books/dune.md', DUNE, { base })).rejects.toMatchObject(refused('invalid', { message }));
  });

  it('is not how a text that was loaded afterwards is read', async () => {
    const { repo, edit } = await library();
    await edit('.binder/views/shelf.md', '{contains', 'Rank: {priority}\n\n{contains');
    const { text, base } = await repo.read('shelves/top.md');
    const saving = repo.save('shelves/top.md', text.replace('Rank:', 'Rank: lots'), { base });
    await expect(saving).rejects.toMatchObject(refused('invalid', { field: 'priority' }));
  });
});

describe('a key in files', () => {
  it('follows its field when the type spells it otherwise', async () => {
    const { text, edit } = await library();
    await edit('.binder/types/Book.yaml', '- status', '- status: { as: state }');
    expect(await text('books/dune.md')).toBe(DUNE.replace('status:', 'state:'));
  });

  it.each([
    ['the same value', 'active', 'status: active # for now'],
    ['another value', 'lent', 'status: lent # for now'],
  ])('stands once when the type gives it to a field with %s', async (_, stage, line) => {
    const { repo, text, edit } = await library();
    await repo.save('.binder/fields/stage.yaml', 'dataType: option\noptions: [active, lent]\n');
    await repo.set('dune', { stage });
    await edit('.binder/types/Book.yaml', '- status', '- stage: { as: status }');
    expect(await text('books/dune.md')).toBe(DUNE.replace('status: active # for now', line));
    await edit('books/dune.md', line, 'status: lent');
    expect(await all(repo.query({ where: { type: 'Book', stage: 'lent' } }))).toHaveLength(1);
  });
});
