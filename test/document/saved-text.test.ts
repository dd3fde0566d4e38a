import { describe, expect, it } from 'vitest';
import { refusalOf, tracker } from './tracker.ts';

const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');

describe('a file as people save it is read right, reads back, and is patched in its own manner', () => {
  it.each([
    ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
    ['CR', (text) => text.replaceAll('\n', '\r')],
    ['mixed line ends', (text) => text.replace(/(---|pending|active)\n/g, '$1\r\n')],
    ['a BOM', (text) => `\ufeff${text}`],
    ['UTF-16', (text) => utf16(text.replaceAll('\n', '\r\n'))],
    ['big-endian UTF-16', (text) => utf16(text).swap16()],
    ['no final newline', (text) => text.trimEnd()],
    ['trailing blanks', (text) => text.replace(/^(---|#.*|\w+: .*)$/gm, '$1 ')],
    ['NFD', (text) => text.normalize('NFD')],
    [
      'other letter case',
      (text) => text.replace('status', 'Status').replace('clean', 'Clean').replace('Details', 'details'),
    ],
    ['no blank lines', (text) => text.replace(/\n\n(?=#)|(?<=#.*)\n\n/g, '\n')],
  ])('%s', (_, saved) => {
    const { records, markdown } = tracker();
    records.set('mop', { title: 'Café', name: 'Éclair' });
    const file = markdown('task', 'mop');
    const text = file.text().replace('Let it', 'Let all').replace('Café', 'Café crème');
    expect(file.changes(saved(text))).toEqual({
      mop: { title: 'Café crème', description: 'Use warm water.\n\nLet all dry.' },
    });
    expect(file.save(saved(text)).plain).toBe(false);
    expect(file.bytes()).toEqual(Buffer.from(saved(text)));
    records.set('mop', { status: 'active', details: 'One.\nTwo.' });
    const later = text.replace('pending', 'active').replace('The bucket is red.', 'One.\nTwo.');
    expect(file.bytes()).toEqual(Buffer.from(saved(later)));
  });
});

describe('when an entity changes by another route, only the changed values move', () => {
  const front =
    "---\n# top\ntags: [wet,daily]   # list\nname: 'x'\nkey: mop\n# above\nstatus: PENDING #now\nrequires:\n- dust # first\n- bins\npriority: p1\n---\n";
  const body = '#   Mop\n## Details\n\n\nText\n\n';

  it.each([
    [{ status: 'active' }, 'PENDING #now', 'active #now'],
    [{ name: "it's" }, "'x'", "'it''s'"],
    [{ tags: ['daily', 'hall'] }, '[wet,daily]', '[daily,hall]'],
    [{ requires: ['rain', 'dust'] }, '- dust # first\n- bins', '- rain\n- dust # first'],
    [{ hours: 2 }, "'x'\n", "'x'\nhours: 2\n"],
    [{ status: null }, 'status: PENDING #now\n', '#now\n'],
    [{ tags: null }, 'tags: [wet,daily]   # list\n', '# list\n'],
    [{ priority: 'p2' }, 'p1', 'p2'],
    [{ priority: null }, 'priority: p1\n', ''],
    [{ description: 'New' }, 'Mop\n', 'Mop\n\nNew\n\n'],
    [{ title: 'Wipe' }, 'Mop\n', 'Wipe\n'],
  ])('%j', (values, from, to) => {
    const { records, markdown } = tracker();
    const file = markdown('task', 'mop');
    file.save(front + body);
    records.set('mop', values);
    expect(file.text()).toBe((front + body).replace(from, to));
    expect(file.read(file.text()).edits).toEqual([]);
  });

  it('adds what the repository gave a new file', () => {
    const { records, markdown } = tracker();
    const file = markdown('task', undefined, 'Task');
    const { edits } = file.save('Some *text*');
    expect(file.text()).toBe('Some *text*');
    records.set(edits[0].uid, { title: 'From the name', status: 'pending' });
    expect(file.text()).toBe('---\nstatus: pending\n---\n\n# From the name\n\nSome *text*');
    file.save(`${file.text()} and more`);
    records.set(edits[0].uid, { details: 'Late' });
    expect(file.text()).toContain('Some *text* and more\n\n## Details\n\nLate\n');
  });

  it('keeps the order that was typed into an inverse list, and follows its members', () => {
    const { records, markdown } = tracker();
    const file = markdown('goal', 'clean');
    const lines = (text) => file.text().replace(/(?<=Tasks\n\n)[^#]*(?=\n\n)/, text);
    const typed = lines('* Empty bins (complete)\n- Wash up\n- Mop the hall  (pending)\n- Dust shelves (pending)');
    const { uid } = file.save(typed).edits[0];
    expect(file.text()).toBe(typed);
    records.set(uid, { status: 'draft' });
    records.set('bins', { status: 'active' });
    records.remove('dust');
    records.add({ type: 'Task', title: 'Air', status: 'draft', partOf: 'clean' });
    expect(file.text()).toBe(
      lines('* Empty bins (active)\n- Wash up (draft)\n- Mop the hall  (pending)\n- Air (draft)'),
    );
  });

  it('reorders entries, and moves them between sections', () => {
    const { records, markdown } = tracker();
    const [goal, board] = [markdown('goal', 'clean'), markdown('board', 'clean')];
    goal.save(goal.text().replace('Rain\n\n', 'Rain\n'));
    board.save('## To do\n* Mop the hall\n* Dust shelves\n## Done\n* Empty bins');
    records.set('clean', { risks: ['guests', 'rain'] });
    records.set('mop', { status: 'complete' });
    expect(goal.text()).toContain('### Guests\n\nThey come early.\n\n### Rain\nMud gets in.\n');
    expect(board.text()).toBe('## To do\n* Dust shelves\n## Done\n- Mop the hall\n* Empty bins');
  });

  it('patches a list file at its own indentation, comments and all', () => {
    const { records } = tracker();
    const file = records.file({
      kind: 'list',
      item: 'all',
      type: 'Task',
      includes: { key: true, name: true, steps: true },
    });
    file.save('# mine\nitems:\n- key: mop\n# dusty\n- key: dust\n  name:   D\n- { key: bins }\n');
    records.remove('mop');
    records.set('dust', { steps: ['a'] });
    records.add({ type: 'Task', key: 'air', name: 'A' });
    expect(file.text()).toBe(
      '# mine\nitems:\n# dusty\n- key: dust\n  name:   D\n  steps:\n    - a\n- { key: bins }\n- key: air\n  name: A\n',
    );
  });

  it('falls back on the plain rendering when the patched text would say something else', () => {
    const { records, markdown } = tracker();
    const file = markdown('task', 'dust');
    const plain = file.text();
    file.save(plain.replace('status: pending', 'status: &s pending\nname: *s'));
    records.set('dust', { status: 'active' });
    expect(file.text()).toBe(plain.replace('status: pending', 'status: active\nname: pending'));
  });
});

describe('a layout', () => {
  it('holds no second copy of a long value', () => {
    const { records, markdown } = tracker();
    const long = 'A long line of text.\n'.repeat(500).trim();
    records.set('mop', { description: long, details: `${long}\n`, steps: [long.replaceAll('\n', ' '), 'b'] });
    for (const file of [markdown('task', 'mop'), records.file({ kind: 'yaml' }, 'mop')]) {
      const { sourceText } = file.save(file.text().replace('key: mop', 'key: mop # mine'));
      expect(JSON.stringify(sourceText.layout).length).toBeLessThan(1000);
      expect(file.text()).toBe(sourceText.text);
    }
  });

  it('of a newer version is refused by name', () => {
    const file = tracker().markdown('task', 'mop');
    expect(refusalOf(() => file.read('x', { text: '', layout: { version: 2 } }))).toContain('layout version 2');
  });
});
