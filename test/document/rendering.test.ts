import { describe, expect, it } from 'vitest';
import { checkViews } from '../../src/document/compile.ts';
import { field, refusalOf, tracker, view } from './tracker.ts';

const shown = (content, ref = 'mop', configs = []) =>
  tracker([view('v', content), ...configs])
    .markdown('v', ref)
    .text();
const fault = (...configs) => refusalOf(() => checkViews(tracker(configs).records.config));

describe('a view', () => {
  it.each([
    ['parts blocks by one blank line', '# {title}\n{key}\n\n\n\nEnd', '# Mop the hall\n\nmop\n\nEnd\n'],
    ['puts a list right after a paragraph', 'Tags:\n\n- {tags}', 'Tags:\n- wet, daily\n'],
    [
      'keeps what surrounds an empty slot',
      '# {name}\n\nDue: {dueDate}\n\n{summary}\n\n## B',
      '#\n\nDue: \n\n\n\n## B\n',
    ],
    [
      'fills link targets but not code',
      '[a]({key}.md) `{key}` {{x}}\n\n```\n{key}\n```',
      '[a](mop.md) `{key}` {x}\n\n```\n{key}\n```\n',
    ],
    ['keeps a value inside its quote', '> {description}', '> Use warm water.\n>\n> Let it dry.\n'],
    ['keeps a value inside its list item', '1. {description}', '1. Use warm water.\n\n   Let it dry.\n'],
    ['pads tables', '|a|b|\n|-|-:|\n|{key}|{status}|', '| a   |       b |\n| --- | ------: |\n| mop | pending |\n'],
    ['keeps link definitions', '[a][b]\n\n[b]: ./{key}', '[a][b]\n\n[b]: ./mop\n'],
    ['shows a relation as its key, or through a dot', '{partOf.title} is {partOf}.', 'Clean the house is clean.\n'],
  ])('%s', (_, content, text) => expect(shown(content)).toBe(text));

  it('prints a bare list relation as keys', () => {
    expect(shown('Has {contains}.', 'clean')).toBe('Has mop, dust, bins.\n');
  });

  it('drops only the paragraph of a where: slot without matches', () => {
    expect(tracker().markdown('board', 'move').text()).toBe('## To do\n\n## Done\n');
    expect(tracker().markdown('goal', 'move').text()).toBe('# Move out\n\n## Tasks\n\n\n\n## Risks\n\n');
  });

  it.each([
    ['{risks} now', 'Rain, Guests now\n'],
    ['Risks: {risks}', 'Risks: Rain, Guests\n'],
    ['# {risks}', '# Rain, Guests\n'],
    ['{risks}\n\nEnd', '**Rain**\n\n**Guests**\n\nEnd\n'],
    ['{risks}\n\n## End', '### Rain\n\n### Guests\n\n## End\n'],
  ])('takes the default sub-view from the position of %j', (content, text) => {
    const spec = { kind: 'markdown', view: 'v', includes: { risks: { title: true } } };
    const { records } = tracker([view('v', content)]);
    expect(records.file(spec, 'clean').text()).toBe(text);
  });

  it('leaves no idle white space around the empty slots of an embedded entry', () => {
    const part = view('p', '### {name} {title}\n\n{description}\n\nDue: {dueDate} {hours}\nIs: {status}');
    const file = tracker([part, view('v', '{contains|where:status=complete|view:p}')]).markdown('v', 'clean');
    expect(file.text()).toBe('### Empty bins\n\nDue:\nIs: complete\n');
    expect(file.changes(file.text().replace('Due:', 'All three.\n\nDue: 2031-04-09'))).toEqual({
      bins: { description: 'All three.', dueDate: '2031-04-09' },
    });
  });

  it('nests a list directly below the text of its item', () => {
    const tree = view('tree', '- {title}\n\n  {summary}\n\n  {contains|view:item}', { viewFormat: 'line' });
    const file = tracker([tree, view('v', '{partOf|view:tree}')]).markdown('v', 'mop');
    expect(file.text()).toBe('- Clean the house\n  - Mop the hall\n  - Dust shelves\n  - Empty bins\n');
    expect(file.changes(file.text().replace('Dust', 'Wipe'))).toEqual({ dust: { title: 'Wipe shelves' } });
  });

  it('counts the entries of a numbered list', () => {
    const step = view('step', '9. {title}', { viewFormat: 'line' });
    const file = tracker([step, view('v', '{contains|view:step}')]).markdown('v', 'clean');
    expect(file.text()).toBe('9. Mop the hall\n10. Dust shelves\n11. Empty bins\n');
    expect(file.changes('9. Dust shelves\n10. Empty bins\n')).toEqual({ clean: { contains: ['dust', 'bins'] } });
  });

  it('has room for a line at the end of emphasis or of a link', () => {
    const motto = field('motto', 'richtext', { richtextFormat: 'line' });
    expect(fault(motto, view('v', '**{motto}** and [see {motto}](x) too'))).toBe('no refusal');
    expect(fault(motto, view('v', '**{motto} now**'))).toContain('larger than the phrase position');
  });

  it('shows a block value in the built-in line view', () => {
    expect(shown('{risks|view:__line__}', 'clean')).toBe('- **Rain**: Mud gets in.\n- **Guests**: They come early.\n');
  });

  it('takes the rows of a table from a sub-view', () => {
    const row = view('tr', '| {title} | {status} |', { viewFormat: 'line' });
    const file = tracker([row, view('v', '| a | b |\n| - | - |\n{contains|view:tr}')]).markdown('v', 'clean');
    expect(file.text()).toContain('| - | - |\n| Mop the hall | pending |\n| Dust shelves | pending |\n');
    expect(file.changes(file.text().replace('hall | pending', 'hall|active'))).toEqual({ mop: { status: 'active' } });
  });

  it('neither escapes nor reformats a value', () => {
    const { records, markdown } = tracker();
    records.set('dust', { title: 'a_b *c* <d>', description: '* one\n+   two' });
    expect(markdown('task', 'dust').text()).toContain('# a_b *c* <d>\n\n* one\n+   two\n');
  });

  it('needs only the relations that it shows, and the fields of only those that it embeds', () => {
    const { form } = tracker([view('v', '{partOf.title} after {requires}')]).markdown('v', 'mop');
    const links = [...form.needs.links].map(([key, need]) => [key, need.nested?.links.size]);
    expect(links).toEqual([
      ['partOf', 0],
      ['requires', undefined],
    ]);
    expect(form.needs.storedLinks).toBe(false);
  });

  it('changes its fingerprint with a sub-view, and not with other configs', () => {
    const print = (text, ...more) =>
      tracker([view('a', text), view('v', '{risks|view:a}'), ...more]).markdown('v').form.fingerprint;
    expect(print('{title}')).toBe(print('{title}', view('other', 'x')));
    expect(print('{title}')).not.toBe(print('{key}'));
  });

  it('tells the lines of embedded entities', () => {
    const file = tracker().markdown('goal', 'clean');
    expect([file.linesOf('dust'), file.linesOf('guests'), file.linesOf('move')]).toEqual([[6], [15], []]);
    file.save(`\n\n${file.text()}`);
    expect(file.linesOf('dust')).toEqual([8]);
  });

  it('is too large over 32 MiB', () => {
    const { records, markdown } = tracker();
    records.set('mop', { details: 'é'.repeat(17 * 2 ** 20) });
    expect(() => markdown('task', 'mop').bytes()).toThrow(expect.objectContaining({ kind: 'too-large' }));
  });
});

describe('a view that cannot work is refused', () => {
  it.each([
    ['{titel}', 'v: unknown field "titel"'],
    ['{risks|view:nope}', 'unknown view "nope"'],
    ['{children|view:v}', 'includes itself forever: v > v'],
    ['{description} and more', 'larger than the phrase position'],
    ['{details}\n\nEnd', 'larger than the block position'],
    ['Risks: {risks|view:part}', 'the viewFormat of part is section'],
    ['{contains.tags}', 'a list within a list'],
    ['{partOf.partOf.title}', 'more than two levels'],
    ['{title|view:row}', 'as a relation'],
    ['{contains|sort:title}', 'unknown modifier'],
  ])('%s', (content, cause) => expect(fault(view('v', content))).toContain(cause));

  it('beyond 32 levels, in whichever order they are defined', () => {
    const chain = (length) =>
      Array.from({ length }, (_, at) =>
        view(`v${at}`, at === 0 ? '{title}' : `{parent|view:v${at - 1}}\n\n{next|view:v${at - 1}}`),
      );
    expect(fault(...chain(32))).toBe('no refusal');
    expect(fault(...chain(33))).toContain('32 levels');
    expect(fault(...chain(33).toReversed())).toContain('32 levels');
  });
});

describe('YAML', () => {
  it('shows identity and stored fields when there are no includes', () => {
    const { records } = tracker();
    records.set('dust', { steps: ['a'], crew: [['mop', { role: 'lead' }], 'bins'], tags: [...'abcdef'] });
    expect(records.file({ kind: 'yaml' }, 'dust').text()).toBe(
      'uid: "00000000006"\nkey: dust\ntype: Task\ntags:\n  - a\n  - b\n  - c\n  - d\n  - e\n  - f\ntitle: Dust shelves\n' +
        'status: pending\npartOf: clean\nsteps:\n  - a\ncrew:\n  - mop: { role: lead }\n  - bins\n',
    );
  });

  it("puts a field that replaces a built-in one among the user's", () => {
    const { records } = tracker([field('status', 'option')]);
    expect(records.file({ kind: 'yaml', type: 'Task' }, 'dust').text()).toMatch(/partOf: clean\nstatus: pending\n$/);
  });

  it('writes a nested entity and the members of a list as blocks, and a small map within them inline', () => {
    const includes = { partOf: { key: true, contains: { key: true, partOf: { title: true } } } };
    expect(tracker().records.file({ kind: 'yaml', includes }, 'mop').text()).toContain(
      'partOf:\n  key: clean\n  contains:\n    - key: mop\n      partOf: { title: Clean the house }\n',
    );
  });

  it('measures an inline map without its quotes and the blanks inside its brackets', () => {
    const { records } = tracker();
    const includes = { partOf: { next: { title: true, tags: true } } };
    const file = records.file({ kind: 'yaml', includes }, 'mop');
    records.set('clean', { next: 'move' });
    records.set('move', { title: '#'.repeat(58), tags: ['a'] });
    expect(file.text()).toContain('next: { title: "#');
    records.set('move', { tags: ['ab'] });
    expect(file.text()).toContain('next:\n');
  });

  it('shows and reads configs through the same forms', () => {
    const { records } = tracker();
    const open = (spec, key) => {
      const form = records.form({ space: 'config', ...spec });
      const sourceText = form.sourceText([records.subject(records.config.byKey.get(key), form.needs)]);
      return { text: sourceText.text, changes: (text) => form.read(Buffer.from(text), sourceText).edits[0].changes };
    };
    const type = open({ kind: 'yaml', type: 'Type' }, 'Goal');
    expect(type.text).toBe('key: Goal\nfields:\n  - title\n  - contains: { only: [ Task ] }\n');
    expect(type.changes(`${type.text}  - tags\n`)[0].to).toEqual(['title', { contains: { only: ['Task'] } }, 'tags']);
    const row = open({ kind: 'markdown', view: '__view__', type: 'View' }, 'row');
    expect(row.text).toBe('---\nkey: row\nviewFormat: line\n---\n\n- {title} ({status})\n');
    expect(row.changes(`${row.text}\n---\n`)[0].to).toBe('- {title} ({status})\n\n---');
  });
});
