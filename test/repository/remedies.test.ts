/** Each refusal of a save says where it lies, and its remedy, followed to the letter, leads to a save that is taken. */
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { open } from '../../src/index.ts';
import { suiteSandbox } from '../support/mount.ts';

const SCHEMA = `
configs:
  - {type: Field, key: hours, dataType: integer}
  - {type: Field, key: pieces, dataType: integer}
  - {type: Field, key: cost, dataType: decimal}
  - {type: Field, key: urgent, dataType: boolean}
  - {type: Field, key: alarm, dataType: datetime}
  - {type: Field, key: month, dataType: period, periodFormat: month}
  - {type: Field, key: release, dataType: plaintext, plaintextFormat: semver}
  - {type: Field, key: site, dataType: plaintext, plaintextFormat: uri}
  - {type: Field, key: serial, dataType: plaintext, unique: true}
  - {type: Field, key: role, dataType: plaintext}
  - {type: Field, key: floor, dataType: plaintext}
  - {type: Field, key: taskRemark, dataType: plaintext}
  - {type: Field, key: crew, dataType: relation, allowMultiple: true, range: [Person], attributes: [role]}
  - {type: Type, key: Person, fields: [name]}
  - {type: Type, key: Room, fields: [title, contains]}
  - type: Type
    key: Task
    fields:
      - title: {required: true}
      - status: {only: [pending, active]}
      - hours: {min: 1, max: 8}
      - floor: {value: ground}
      - taskRemark: {as: Заметка}
      - partOf: {only: [Room]}
      - tags: {max: 2}
      - {crew: {}}
  - {type: View, key: task, preamble: [key], viewContent: "# {title}\\n\\n## Notes\\n\\n{description}"}
  - {type: View, key: row, viewFormat: line, viewContent: "- {title} ({status})"}
  - {type: View, key: room, viewContent: "# {title}\\n\\n## Tasks\\n\\n{contains|view:row}\\n\\nThe end."}
  - {type: Navigation, key: tasks, path: "tasks/{key}", where: {type: Task}, view: task}
  - {type: Navigation, key: data, path: "data/{key}", where: {type: Task}, includes: {title: true}}
  - {type: Navigation, key: rooms, path: "rooms/{title}", where: {type: Room}, view: room}
  - {type: Navigation, key: any, path: "any/{title}", where: {tags: loose}, includes: {title: true}}
  - {type: Navigation, key: going, path: going, query: {filters: {type: Task, status: active}, includes: {key: true, title: true}}}
  - {type: Navigation, key: rows, path: rows, query: {filters: {type: Task, status: active}}, view: row}
records:
  - {type: Person, key: ann, name: Ann Lee}
  - {type: Person, key: ann2, name: Twin}
  - {type: Person, key: ann3, name: Twin}
  - {type: Room, key: hall, title: Great hall}
  - {type: Task, key: mop, title: Mop, status: active, description: Wet., partOf: hall}
  - {type: Task, key: dust, title: Dust, status: active, serial: s1}
`;

const box = suiteSandbox();
let repo;
beforeAll(async () => {
  await box().importYaml(SCHEMA);
  repo = await open({ db: box().db, repo: box().repo, author: 'ann' });
});
afterAll(() => repo.close());

const trying = (path: string, text: string, more = {}) => repo.save(path, text, { dryRun: true, ...more });
const textOf = async (path: string): Promise<string> => (await repo.read(path)).text;
const withLine = (line: string) => `---\nkey: mop\n${line}\n---\n\n# Mop\n\n## Notes\n\nWet.\n`;

async function refusalOf(path: string, text: string, more = {}) {
  const refusal = await trying(path, text, more).catch((error) => error);
  expect(refusal).toMatchObject({ name: 'Refusal', message: expect.stringContaining(path) });
  return refusal;
}

describe('a value that the remedy offers is taken', () => {
  // The groups of the pattern are what the remedy offers. Each takes the place of the part between « and ».
  it.each([
    ['status: «actve»', /^Did you mean "(\w+)"\? Use one of: (\w+), (\w+)\.$/],
    ['status: «complete»', /^Use one of: (\w+), (\w+)\.$/],
    ['«huors»: 2', /^Did you mean "(hours)"/],
    ['«Заметкв»: x', /^Did you mean "(Заметка)"/],
    ['partOf: «hal»', /^Did you mean "(hall)"/],
    ['partOf: «Grat hall»', /^Did you mean "(Great hall)"/],
    ['crew: [«Twin»]', /^Name one by its key or uid: (\w+), (\w+)\.$/],
    ['crew: [{ann: {«rol»: lead}}]', /^Did you mean "(\w+)"\? Use one of: (\w+)\.$/],
    ['hours: «0»', /^The least is (\d+)\.$/],
    ['hours: «9»', /^The most is (\d+)\.$/],
    ['pieces: «many»', /such as (\S+) or (\S+)\.$/],
    ['cost: «much»', /such as (\S+) or (\S+)\.$/],
    ['cost: «1,234»', /^Write (\S+) or (\S+)\.$/],
    ['urgent: «maybe»', /^Write (\w+) or (\w+) \(or (\w+), (\w+), (\w+), (\w+), (\w+), (\w+)\)/],
    ['dueDate: «soon»', /such as (.+) or (.+)\.$/],
    ['dueDate: «03/04/2031»', /^Write (\S+) or (\S+)\.$/],
    ['dueDate: «2031-04-09 07:30»', /^Write (\S+)\.$/],
    ['alarm: «early»', /such as (.+) or (.+)\.$/],
    ['month: «spring»', /such as (.+)\.$/],
    ['release: «one»', /such as (\S+) or (\S+)\.$/],
    ['site: «example»', /such as (\S+)\.$/],
    ['floor: «first»', /^Write "(\w+)"\.$/],
  ])('%s', async (typed, offers) => {
    const { remedy, line } = await refusalOf('tasks/mop.md', withLine(typed.replace(/[«»]/g, '')));
    expect([remedy, line]).toEqual([expect.stringMatching(offers), 3]);
    for (const offered of offers.exec(remedy)!.slice(1))
      await trying('tasks/mop.md', withLine(typed.replace(/«.*»/, offered)));
  });

  it.each(['latest', '9 lives', 'a/b'])('the key %s', async (key) => {
    const keyed = (one: string) => withLine('').replace('mop', one);
    const { remedy } = await refusalOf('tasks/mop.md', keyed(key));
    await trying('tasks/mop.md', keyed(/^Use "(.+?)" in its place/.exec(remedy)![1]!));
  });
});

describe('a line that is mended as the remedy says is taken', () => {
  it.each([
    ['cost: 12345678901234567890', 'Use at most 15 digits', 'cost: 123456789012345'],
    ['hours: 1.000', 'a whole number without a point', 'hours: 1'],
    ['hours:\n  - 1\n  - 2', 'Write one value', 'hours: 1'],
    ['role:\n  a: b', 'put it in quotes', 'role: "a: b"'],
    ['hours: #1', 'or drop its "#"', 'hours: 1'],
    ['role: "a\\0"', 'Remove the escape', 'role: "a"'],
    ['role: "a\\nb"', 'Write one line', 'role: a b'],
    ['tags: [a, b', 'brackets', 'tags: [a, b]'],
    ['tags: [a, b, c]', 'The most is 2', 'tags: [a, b]'],
    ['tags:\n  - a\n b', 'Line it up', 'tags:\n  - a\n  - b'],
    ['tags:\n  - a\n  b', 'Start an item with "- "', 'tags:\n  - a\n  - b'],
    ['just words', 'Write "field: value"', 'role: just words'],
    ['hours: 1\nhours: 2', 'Keep one of the two lines', 'hours: 2'],
    ['type: Room', 'Put it back', 'type: Task'],
    ['serial: s1', 'Choose another value', 'serial: s2'],
    ['partOf: [hall, ann]', 'Name one, by its key', 'partOf: hall'],
    ['partOf: ann', 'Name a record of type Room', 'partOf: hall'],
    ['partOf: cellar', 'by its key or its exact title', 'partOf: Great hall'],
    ['crew: [{ann: [a]}]', '"KEY: { role: lead }"', 'crew:\n  - ann: { role: lead }'],
  ])('%j', async (typed, said, mended) => {
    const { remedy, line } = await refusalOf('tasks/mop.md', withLine(typed));
    expect([remedy, line]).toEqual([expect.stringContaining(said), expect.any(Number)]);
    await trying('tasks/mop.md', withLine(mended));
  });
});

describe('a file that is mended as the remedy says is taken', () => {
  type Edit = (text: string) => string;
  const swap =
    (from: string | RegExp, to: string): Edit =>
    (text) =>
      text.replace(from, to);
  const add =
    (more: string): Edit =>
    (text) =>
      text + more;

  // The first edit is made to the file, and the second to the refused text.
  it.each<[string, string, Edit, Edit]>([
    ['tasks/mop.md', 'End it with a line of three dashes', swap('mop\n---', 'mop'), swap('mop\n', 'mop\n---\n')],
    ['tasks/mop.md', 'Put it back', swap('## Notes\n\n', ''), swap('Wet.', '## Notes\n\nWet.')],
    ['tasks/mop.md', 'Choose another key', swap('key: mop', 'key: dust'), swap('dust', 'dust2')],
    ['data/mop.yaml', 'Give title a value', swap('Mop', ''), swap('title:', 'title: Wipe')],
    ['data/mop.yaml', 'keep only the required ones', () => '\n', () => 'title: Mop\n'],
    ['tasks/mop.md', 'alike in both', swap('mop\n---\n\n# Mop', 'mop\ntitle: One\n---\n\n# Two'), swap('One', 'Two')],
    ['rooms/Great hall.md', 'Give it a value', swap('Great hall', ''), swap('# \n', '# Hall\n')],
    ['rooms/Great hall.md', 'or remove it', add('\nStray.\n'), swap('\nStray.\n', '')],
    ['going.yaml', 'Put each entry under "items:"', add('title: Iron\n'), swap('title: Iron', '  - title: Iron')],
    ['going.yaml', 'as "- field: value"', add('  - Iron\n'), swap('Iron', 'title: Iron')],
    [
      'going.yaml',
      'a key of its own',
      add('  - key: mop\n    title: Again\n'),
      swap(/mop(?=\s+title: Again)/, 'again'),
    ],
    [
      'going.yaml',
      'Put the entry back and change the field',
      swap(/ {2}- key: dust\n.*\n/, ''),
      add('  - key: dust\n    title: Dust\n    status: pending\n'),
    ],
    ['rows.md', 'Put the entry back and change the field', swap('- Dust (active)\n', ''), add('- Dust (pending)\n')],
    ['.binder/fields/hours.yaml', 'Did you mean "integer"', swap('integer', 'intger'), swap('intger', 'integer')],
    ['.binder/types/Person.yaml', 'Did you mean "name"', swap('name', 'nme'), swap('nme', 'name')],
    ['.binder/navigation/tasks.yaml', 'Did you mean "task"', swap('view: task', 'view: tsk'), swap('tsk', 'task')],
  ])('%s: %s', async (path, said, spoil, mend) => {
    const spoiled = spoil(await textOf(path));
    expect((await refusalOf(path, spoiled)).remedy).toContain(said);
    await trying(path, mend(spoiled));
  });

  it('a new file whose type nothing gives', async () => {
    const { remedy } = await refusalOf('any/New.yaml', 'title: New\n');
    await trying('any/New.yaml', `title: New\n${/"(.+)"/.exec(remedy)![1]}\n`);
  });
});

describe('a remedy that takes another step works', () => {
  it('an unknown field is defined where it says', async () => {
    const { remedy } = await refusalOf('tasks/mop.md', withLine('weather: wet'));
    await repo.save(`${/ in (\S+)\.$/.exec(remedy)![1]}weather.yaml`, 'dataType: plaintext\n');
    await trying('tasks/mop.md', withLine('weather: wet'));
  });

  it('a conflict is read again, and the change redone', async () => {
    const { base } = await repo.read('data/dust.yaml');
    await repo.set('dust', { title: 'Theirs' });
    expect((await refusalOf('data/dust.yaml', 'title: Mine\n', { base })).remedy).toContain('Read the file again');
    await trying('data/dust.yaml', 'title: Mine\n', { base: (await repo.read('data/dust.yaml')).base });
  });

  it('an entry that was deleted meanwhile is brought back by undo', async () => {
    await repo.create({ type: 'Task', key: 'gone', title: 'Gone', status: 'active' });
    const { text, base } = await repo.read('going.yaml');
    const { version } = await repo.delete('gone');
    const edited = text.replace('Gone', 'Edited');
    const { remedy, message } = await refusalOf('going.yaml', edited, { base });
    expect([message, remedy]).toEqual([expect.stringContaining('deleted'), expect.stringContaining('entityfs undo')]);
    await repo.undo(version);
    expect((await trying('going.yaml', edited, { base })).changes).toMatchObject([{ key: 'gone' }]);
  });
});
