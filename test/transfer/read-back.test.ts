import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { all, opened } from '../library/support.ts';
import { sandbox } from '../support/mount.ts';

const note = (...lines) => `---\n${lines.join('\n')}\n---\n\nText.\n`;

async function imported(fields, files) {
  const box = sandbox();
  await box.importYaml(`
    configs: [{type: Field, key: sku, dataType: plaintext, unique: true}, {type: Type, key: Note, frontmatter: open, fields: ${fields}}, {type: Type, key: Tool}]
    records: [{type: Tool, key: saw}]`);
  const importing = (texts) => {
    mkdirSync(join(box.dir, 'notes'), { recursive: true });
    for (const [name, text] of Object.entries(texts)) writeFileSync(join(box.dir, 'notes', name), text);
    return box.cli(['import', 'notes', '--type', 'Note']);
  };
  const ran = await importing(files);
  const repo = await opened(box);
  const text = async (name) => (await repo.read(`notes/${name}`)).text;
  const entity = async (fileName) => (await all(repo.query({ where: { type: 'Note', fileName } })))[0];
  return { box, ran, repo, text, entity, importing };
}

describe('an imported folder', () => {
  const FILES = {
    'found.md': note('title: Found', 'requires: saw'),
    'nothing.md': note('title: Nothing', 'requires: drill # not bought yet'),
    'half.md': note('requires:', '  - saw', '  - drill', 'title: Half'),
    'link.md': note('partOf: "[[Shed]]"', 'title: Link'),
    'inverse.md': note('requiredBy: [drill]'),
  };
  const FIELDS = '[title, requires, partOf, requiredBy]';

  it('keeps a relation to nothing in the text, and says so', async () => {
    const { ran, text, entity } = await imported(FIELDS, FILES);
    expect(ran.code).toBe(0);
    for (const [name, bytes] of Object.entries(FILES)) expect(await text(name)).toBe(bytes);
    expect((await entity('found.md')).requires).toEqual(['saw']);
    expect((await entity('nothing.md')).requires).toBeUndefined();
    expect(ran.stdout).toMatch(/requires: 2 values, first at half\.md:2/);
  });

  it('keeps it when another field changes, by a save or by another route', async () => {
    const { repo, text, entity } = await imported(FIELDS, FILES);
    await repo.set((await entity('half.md')).uid, { title: 'Whole' });
    await repo.save('notes/half.md', (await text('half.md')).replace('Text', 'Words'));
    expect(await text('half.md')).toBe(FILES['half.md'].replace('Half', 'Whole').replace('Text', 'Words'));
  });

  it('keeps it when a second import brings it', async () => {
    const { text, importing } = await imported(FIELDS, FILES);
    const changed = note('title: Found', 'requires: [saw, plane]');
    expect((await importing({ 'found.md': changed })).stdout).toContain('0 new, 1 changed, 0 moved, 4 unchanged');
    expect(await text('found.md')).toBe(changed);
  });

  it('stores a relation that is typed as a title, and keeps its spelling', async () => {
    const files = { 'a.md': note('title: A'), 'b.md': note('title: B', 'partOf: A', 'requires: [saw, A]') };
    const { repo, text, entity } = await imported(FIELDS, files);
    const { uid } = await entity('a.md');
    expect(await entity('b.md')).toMatchObject({ partOf: uid, requires: ['saw', uid] });
    await repo.save('notes/b.md', `${await text('b.md')}More.\n`);
    expect(await text('b.md')).toBe(`${files['b.md']}More.\n`);
    await repo.set(uid, { title: 'Z' });
    expect(await text('b.md')).toContain(`partOf: ${uid}\n`);
  });

  it('leaves the second of two equal unique values in the text only', async () => {
    const files = { 'a.md': note('sku: x'), 'b.md': note('sku: x') };
    const { ran, repo, text, entity } = await imported('[sku]', files);
    expect([(await entity('a.md')).sku, (await entity('b.md')).sku]).toEqual(['x', undefined]);
    expect(ran.stdout).toContain('sku: 1 value, first at b.md:2: "x" is taken');
    await repo.remove('notes/b.md');
    await repo.undo();
    expect(await text('b.md')).toBe(files['b.md']);
  });

  it('lets no default take the place of a value that does not fit', async () => {
    const files = { 'odd.md': note('status: someday'), 'none.md': note('title: None') };
    const { ran, text } = await imported('[title, {status: {default: draft}}]', files);
    expect(await text('odd.md')).toBe(files['odd.md']);
    expect(await text('none.md')).toBe(note('title: None', 'status: draft'));
    expect(ran.stdout).toContain('which the type or the view adds:\n  none.md');
  });

  it('makes one field of a key in several letter cases', async () => {
    const files = { 'a.md': note('rating: 1'), 'b.md': note('rating: 2'), 'c.md': note('Rating: 3') };
    const { text, entity } = await imported('[title]', files);
    expect((await entity('c.md')).rating).toBe(3);
    expect(await text('c.md')).toBe(files['c.md']);
  });
});
