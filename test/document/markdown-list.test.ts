import { describe, expect, it } from 'vitest';
import { refusalOf, tracker, view } from './tracker.ts';

const VIEWS = [
  view('card', '**{title}**\n\n{description}'),
  view('page', '# {title}\n\n{description}', { viewFormat: 'document', preamble: ['key'] }),
  view('bare', '{title}', { viewFormat: 'phrase' }),
  view('goal-row', '- {title}: {partOf.title}, {partOf.status}', { viewFormat: 'line' }),
];

function list(key, type = 'Task', more = {}) {
  const { records } = tracker(VIEWS);
  return { records, file: records.file({ kind: 'list', item: 'all', view: key, type, ...more }) };
}

const ROWS = '- Mop the hall (pending)\n- Dust shelves (pending)\n- Empty bins (complete)\n';

describe.each([
  ['item', '- Rain\n- Guests\n', '- Snow\n', 2],
  ['bare', 'Rain\nGuests\n', 'Snow\n', 2],
  ['card', '**Rain**\n\nMud gets in.\n\n**Guests**\n\nThey come early.\n', '\n**Snow**\n', 5],
  ['part', '### Rain\n\nMud gets in.\n\n### Guests\n\nThey come early.\n', '\n### Snow\n', 5],
  ['page', '# Rain\n\nMud gets in.\n\n---\n\n# Guests\n\nThey come early.\n', '\n---\n\n# Snow\n', 7],
])('a Markdown list through the view %s', (key, text, added, secondLine) => {
  it('has an entry for each result, and tells its line', () => {
    const { file } = list(key, 'Risk');
    expect(file.text()).toBe(text);
    expect([file.linesOf('rain'), file.linesOf('guests'), file.linesOf('mop')]).toEqual([[1], [secondLine], []]);
  });

  it('reads an edited entry as a change, a new one as a creation and a removed one as a deletion', () => {
    const { file } = list(key, 'Risk');
    expect(file.changes(text.replace('Guests', 'Late guests'))).toEqual({ guests: { title: 'Late guests' } });
    expect(file.changes(text + added)).toEqual({ '+Risk': { title: 'Snow' } });
    const second = text.split('\n').slice(secondLine - 1);
    expect(file.changes(second.join('\n'))).toEqual({ rain: 'deleted' });
  });

  it('reads back as it was saved, with later changes patched in', () => {
    const { file, records } = list(key, 'Risk');
    const typed = `\n${text}${added}\n`.replaceAll('\n', '\r\n');
    file.save(typed);
    expect(file.text()).toBe(typed);
    expect(file.linesOf('guests')).toEqual([secondLine + 1]);
    records.set('guests', { title: 'Visitors' });
    expect(file.text()).toBe(typed.replace('Guests', 'Visitors'));
  });

  it('is empty without results, and takes a first entry', () => {
    const { file, records } = list(key, 'Risk');
    file.save(`${text}\n`);
    for (const ref of ['rain', 'guests']) records.remove(ref);
    expect(file.text()).toBe('');
    expect(file.changes(added)).toEqual({ '+Risk': { title: 'Snow' } });
  });
});

describe('a Markdown list', () => {
  it('keeps the order that was typed', () => {
    const { file, records } = list('row');
    const typed = '* Empty bins (complete)\n* Mop the hall (pending)\n* Dust shelves (pending)';
    expect(file.save(typed).edits).toEqual([]);
    records.set('mop', { status: 'active' });
    expect(file.text()).toBe(typed.replace('hall (pending)', 'hall (active)'));
  });

  it('follows a change of a sorted field that it does not show, but not one that the save made', () => {
    const { file, records } = list('row', 'Task', { sortedBy: ['hours', 'title'] });
    const typed = ROWS.replace('Mop the', 'Wipe the');
    file.save(typed);
    records.entities.reverse();
    expect(file.text()).toBe(typed);
    records.set('bins', { hours: 1 });
    expect(file.text()).toBe('- Empty bins (complete)\n- Dust shelves (pending)\n- Wipe the hall (pending)\n');
  });

  it('shows and changes the fields of related entities', () => {
    const { file, records } = list('goal-row');
    records.set('clean', { status: 'active' });
    const typed = file.text().replace('Clean the house', 'Clean up');
    expect(file.changes(typed)).toEqual({ clean: { title: 'Clean up' } });
    file.save(`${file.text()}\n`);
    records.set('clean', { status: 'complete' });
    expect(file.text().split('\n')[0]).toBe('- Mop the hall: Clean the house, complete');
    expect(file.linesOf('clean')).toEqual([1, 1, 2, 2, 3, 3]);
  });

  it('does not delete an entity that prints nothing', () => {
    const { file, records } = list('bare');
    records.set('dust', { title: null });
    expect(file.save('Mop the hall\nEmpty all bins\n').edits.map(({ kind }) => kind)).toEqual(['update']);
    records.set('dust', { title: 'Dust' });
    expect(file.text()).toBe('Mop the hall\nDust\nEmpty all bins\n');
  });

  it('refuses text that is no entry, a wrong value and a blank file, with the line', () => {
    const { file } = list('row');
    expect(refusalOf(() => file.read(`# Chores\n${ROWS}`))).toMatch(/^line 1: .*belongs to no field/);
    expect(refusalOf(() => file.read(ROWS.replace('complete', 'soon')))).toMatch(/^line 3: status: /);
    expect(refusalOf(() => file.read('\n'))).toMatch(/the file is blank/);
  });

  it('keeps its saved text apart from that of other items, views and YAML lists', () => {
    const { records } = list('row');
    const specs = [{ item: 'a' }, { item: 'a', view: 'row' }, { item: 'b', view: 'row' }, { item: 'a', view: 'item' }];
    expect(new Set(specs.map((spec) => records.form({ kind: 'list', ...spec }).fingerprint)).size).toBe(4);
  });
});
