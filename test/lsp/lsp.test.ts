import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import type * as lsp from 'vscode-languageserver/node';
import { BIN, type Mounted, suiteSandbox, until } from '../support/mount.ts';
import { startProxy } from '../support/proxy.ts';
import { Client } from './client.ts';

const box = suiteSandbox();
let drive: Mounted;
let client: Client;

const START = 'tasks/Start here.md';
const NOTES = {
  'Plan.md': '---\nowner: ann\n---\n# Plan\n\n## Goals 🎯\n\nText.\n\n## Risks\n\nSee [[#Goals 🎯]].\n',
  'Diary.md': '😀 [[Plan#Goals 🎯|why]], [risks](Plan.md#risks) and [[Old]].\r\n',
  'a/Twin.md': 'One.\n',
  'b/Twin.md': 'Two.\n',
  'Old.md': 'Old.\n',
  'a/Cat.png': 'A picture.',
};

beforeAll(async () => {
  await box().init('team');
  await box().importYaml(`
    configs:
      - {type: Navigation, key: all-tasks, path: all-tasks, query: {filters: {type: Task, tags: tour}}, includes: {key: true, status: true, partOf: true}}
  `);
  for (const [path, text] of Object.entries(NOTES)) {
    mkdirSync(join(box().dir, 'notes', path, '..'), { recursive: true });
    writeFileSync(join(box().dir, 'notes', path), text);
  }
  await box().ok(['import', 'notes', '--into', 'notes', '--type', 'Note']);
  drive = await box().mount();
  client = await new Client(box()).start(drive.dir);
});
afterEach(async () => {
  await client.closeAll();
  expect(client.logged.splice(0)).toEqual([]);
});
afterAll(() => client?.kill());

/** A task of the test's own, opened. */
async function task(key: string, title: string, more: object = {}) {
  await box().importYaml(JSON.stringify({ records: [{ type: 'Task', key, title, description: 'Text.', ...more }] }));
  return client.open(drive, `tasks/${title}.md`);
}

function teammateSets(key: string, values: object): Promise<void> {
  return box().importYaml(JSON.stringify({ author: 'bob', records: [{ $ref: key, ...values }] }));
}

describe('diagnostics', () => {
  it('mark each wrong word, after emoji and with CRLF', async () => {
    const file = await client.open(drive, START);
    expect(await file.marks()).toEqual([]);
    await file.replace(file.text, file.text.replaceAll('\n', '\r\n'));
    await file.replace('status: active', 'status: done');
    await file.replace('priority: p1', 'prority: p1');
    await file.replace('partOf: first-steps', 'partOf: first-steps\r\nrequires: [move, "😀 nobody"]');
    await file.replace('This file', '😀😀 [[Nowhere]] [[welcome]] `[[code]]`');
    expect((await file.marks()).sort()).toEqual([
      'error done',
      'error prority',
      'error 😀 nobody',
      'warning [[Nowhere]]',
    ]);
  });

  it('mark a wrong value in an embedded entry, a list file, a config and a new file', async () => {
    const milestone = await client.open(drive, 'milestones/First steps.md');
    await milestone.replace('Start here (active)', 'Start here (activ)');
    expect(await milestone.marks()).toEqual(['error activ']);
    expect(await milestone.offered('(activ‸)')).toContain('active');
    await milestone.fix('(act‸iv)', 'Change to "active"');
    expect(await milestone.marks()).toEqual([]);
    const list = await client.open(drive, 'all-tasks.yaml');
    await list.replace('status: active', 'status: activ');
    expect(await list.marks()).toEqual(['error activ']);
    const config = await client.open(drive, '.binder/fields/verdict.yaml');
    await config.replace('dataType: option', 'dataType: opton');
    expect(await config.marks()).toEqual(['error opton']);
    const view = await client.open(drive, '.binder/views/task.md');
    await view.replace('{title}', '{titel}');
    expect(await view.marks()).toEqual(['error titel']);
    const fresh = await client.open(drive, 'tasks/New.md', '');
    expect(await fresh.marks()).toEqual([]);
    await fresh.replace('', '---\ndueDate: soon\n---\nText.\n');
    expect(await fresh.marks()).toEqual(['error soon']);
  });

  it('have an error exactly where the mount refuses the save, and on its line', async () => {
    await box().importYaml(`
      records:
        - {type: Milestone, key: trial, title: Trial}
        - {type: Task, key: tried, title: Tried, partOf: trial, tags: [a], description: Text.}
    `);
    const lines = [
      'status: done',
      'priority: p3',
      'colour: red',
      'dueDate: 2031-02-30',
      'dueDate: 2031-02-03',
      'tags: [a',
      'requires: nobody',
      'requires: Start here',
      'assignee: welcome',
      '  indented',
      '---',
      '- New (pending)',
      '- New (never)',
      '😀 words',
      ': :',
      '',
    ];
    const edit = fc.tuple(fc.nat(12), fc.nat(1), fc.constantFrom(...lines));
    const refs = fc.constantFrom('tried', 'trial');
    const outcomes = new Set<boolean>();
    await fc.assert(
      fc.asyncProperty(
        refs,
        fc.array(edit, { minLength: 1, maxLength: 2 }),
        fc.boolean(),
        async (ref, edits, isCrlf) => {
          const path = (await drive.run(`realpath --relative-to=. .binder/entity/${ref}`)).trim();
          const file = await client.open(drive, path);
          const all = file.text.split(/\r?\n/);
          for (const [at, removed, line] of edits) all.splice(at % all.length, removed, line);
          await file.replace(file.text, all.join(isCrlf ? '\r\n' : '\n'));
          const [error] = (await file.diagnostics()).filter(({ severity }) => severity === 1);
          const script = 'rm -f "$F.error" "$F.rejected"; : <"$F"; dd of="$F" bs=1M status=none || cat "$F.error"';
          const refusal = await drive.run(script, { env: { F: path }, input: file.text });
          expect(error !== undefined, refusal).toBe(refusal !== '');
          const line = /^line: (\d+)/m.exec(refusal)?.[1];
          if (line) expect(error!.range.start.line + 1).toBe(Number(line));
          outcomes.add(refusal === '');
          await client.closeAll();
        },
      ),
      { seed: Number(process.env.SEED ?? 17), numRuns: Number(process.env.RUNS ?? 25), endOnFailure: true },
    );
    expect(outcomes.size).toBe(2);
  });

  it('tell of a teammate’s change unasked, and of a conflict with it until the file is reloaded', async () => {
    const file = await task('clash', 'Clash');
    await file.replace('status: pending', 'status: active');
    await teammateSets('clash', { priority: 'p2' });
    expect(await file.told('outdated')).toContain('has changed');
    expect(await file.marks()).toEqual(['note ---']);
    await teammateSets('clash', { status: 'review' });
    expect(await file.told('save')).toContain('someone else changed it too, to "review"');
    await file.replace(file.text, await drive.read(file.path));
    await file.replace('status: review', 'status: active');
    expect(await file.marks()).toEqual([]);
  });

  it('take a save that was merged as the next base', async () => {
    const file = await task('merged', 'Merged');
    const loaded = file.text;
    await teammateSets('merged', { priority: 'p2' });
    await file.replace('status: pending', 'status: active');
    await teammateSets('merged', { status: 'active' });
    await file.saved();
    await file.replace('status: active', 'status: complete');
    expect(await file.marks()).toEqual(['note ---']);
    await file.replace(file.text, loaded.replace('status: pending', 'status: active\npriority: p4'));
    expect(await file.told('save')).toContain('to "p2"');
  });

  it('give the cause of a refused save, for as long as it stands', async () => {
    await task('refused', 'Refused');
    const file = await client.open(drive, 'board/pending/Refused.md');
    expect(await file.marks()).toEqual([]);
    await expect(drive.write(file.path, file.text.replace('pending', 'never'))).rejects.toThrow();
    expect(await file.told('refused')).toContain('"never" is not an option');
    await file.replace('Text', 'Mended');
    await drive.write(file.path, file.text);
    await file.diagnostics((all) => all.length === 0);
  });

  it('know a link to a loose file, and one that could mean two notes', async () => {
    await drive.write('tasks/.private', 'Mine.');
    const file = await client.open(drive, START);
    await file.replace('This file', '[[.private]] [[Twin]] [[a/Twin]]');
    await file.diagnostics((all) => all.length === 1);
    expect(await file.marks()).toEqual(['note [[Twin]]']);
  });
});

describe('quick fixes', () => {
  it('offer the nearest option, field and key', async () => {
    const file = await client.open(drive, START);
    const text = file.text;
    await file.replace('status: active', 'status: co');
    expect((await file.actions('‸status'))[0]!.title).toBe('Change to "complete"');
    await file.replace('status: co', 'status: actve\ncolour: red');
    await file.replace('priority', 'prority');
    await file.replace('first-steps', 'frist-steps');
    expect((await file.actions('‸status'))[0]!.title).toBe('Change to "active"');
    await file.fix('‸status', 'Change to "active"');
    await file.fix('‸colour', 'Remove this line');
    await file.fix('‸prority', 'Change to "priority"');
    await file.fix('‸partOf', 'Change to "first-steps"');
    expect(file.text).toBe(text);
  });

  it('add an option, a field and targets to the repository, after which the text saves', async () => {
    const file = await task('fixed', 'Fixed');
    await file.replace('status: pending', 'status: blocked\npriority: p9\neffort: small\nassignee: Ann Lee');
    await file.replace('Text.', 'See [[Follow up]].');
    await file.fix('‸effort', 'Add the field "effort" to Task');
    await file.fix('‸blocked', 'Add the option "blocked" to status');
    await file.fix('‸p9', 'Add the option "p9" to priority');
    await file.fix('‸Ann', 'Create the Person "Ann Lee"');
    await file.fix('‸Follow', 'Create tasks/Follow up.md');
    await file.diagnostics((all) => all.length === 0);
    await drive.write(file.path, file.text);
    expect(await box().query('{key: fixed}')).toMatchObject([{ status: 'blocked', priority: 'p9', effort: 'small' }]);
    expect(await drive.list('people/Ann Lee')).toEqual(['Fixed.md']);
  });

  it('write a table of contents', async () => {
    const file = await client.open(drive, 'notes/Plan.md');
    await file.fix('# Plan\n‸', 'Insert a table of contents');
    expect(file.text).toContain('# Plan\n\n- [Goals 🎯](#goals-)\n- [Risks](#risks)\n\n## Goals');
  });
});

describe('completion', () => {
  it('offers the fields that are missing, their options, and the tags in use', async () => {
    const file = await task('typed', 'Typed');
    await file.replace('status: pending', 'status:\npri\ntags: [x, TO');
    const fields = await file.offered('\npri‸');
    expect(fields).toEqual(expect.arrayContaining(['priority', 'dueDate', 'requires']));
    expect(fields.filter((name) => ['status', 'tags', 'title', 'verdict'].includes(name))).toEqual([]);
    expect(await file.offered('status:‸')).not.toContain('paused');
    await file.complete('status:‸', 'review');
    await file.complete('\npri‸', 'priority');
    await file.complete('priority: ‸', 'p2');
    await file.complete('TO‸', 'tour');
    expect(file.text).toContain('status: review\npriority: p2\ntags: [x, tour\n');
  });

  it('finds allowed targets by title or key, however old, and writes the key', async () => {
    const records = Array.from({ length: 210 }, (_, n) => ({ type: 'Decision', title: `Decision ${n}` }));
    await box().importYaml(JSON.stringify({ records }));
    const file = await task('needy', 'Needy');
    await file.replace('status: pending', 'partOf: \nrequires:\n  - start h\nrelatesTo: [WELC, mount t]');
    expect(await file.offered('partOf: ‸')).toEqual(expect.arrayContaining(['First steps', 'Make it yours']));
    expect(await file.offered('partOf: ‸')).not.toContain('Start here');
    expect(await file.offered('WELC‸')).toEqual(['Start here']);
    expect(await file.offered('mount t‸')).toEqual(['Mount the drive']);
    await file.complete('start h‸', 'Start here');
    expect(file.text).toContain('requires:\n  - welcome\n');
  });

  it('writes links and their headings', async () => {
    const file = await client.open(drive, 'notes/Old.md');
    await file.replace('Old.', '😀 [[pla\r\n[[Plan#]] [[twi]] [a](Sta [b](Plan.md#)');
    await file.complete('[[pla‸', 'Plan');
    await file.complete('Plan#‸', 'Goals 🎯');
    const twins = await file.completions('twi‸');
    expect(twins.map(({ textEdit }) => textEdit!.newText).sort()).toEqual(['a/Twin', 'b/Twin']);
    await file.replace('[[twi]]', '[[b/twi]] ![[ca]]');
    expect((await file.completions('twi‸')).map(({ textEdit }) => textEdit!.newText)).toEqual(['b/Twin']);
    expect(await file.offered('[[ca‸')).toContain('Cat.png');
    await file.replace('[[b/twi]] ![[ca]]', '[[twi]]');
    await file.complete('(Sta‸', 'Start here');
    await file.complete('.md#‸', 'Risks');
    expect(file.text).toBe(
      '😀 [[Plan]]\r\n[[Plan#Goals 🎯]] [[twi]] [a](../tasks/Start%20here.md) [b](Plan.md#risks)\n',
    );
  });

  it('knows the entries of a list, and properties, fields and views in config files', async () => {
    const list = await client.open(drive, 'all-tasks.yaml', 'items:\n  - key: a\n    status: \n    \n  - sta\n');
    expect(await list.offered('status: ‸')).toContain('review');
    expect(await list.offered('status: \n    ‸')).not.toContain('status');
    expect(await list.offered('- sta‸')).toContain('status');
    const item = await client.open(
      drive,
      '.binder/navigation/new.yaml',
      'path: x/{ti\nview: \nwhere: {type: , sta}\nli\n',
    );
    expect(await item.offered('{ti‸')).toContain('title');
    expect(await item.offered('view: ‸')).toContain('task-line');
    expect(await item.offered('type: ‸')).toContain('Person');
    expect(await item.offered('sta‸')).toContain('status');
    expect(await item.offered('\nli‸')).toEqual(expect.arrayContaining(['limit', 'link']));
    const view = await client.open(drive, '.binder/views/milestone.md');
    expect(await view.offered('view:‸task')).toContain('task-line');
    expect(await view.offered('‸dueDate')).toContain('assignee');
    const type = await client.open(drive, '.binder/types/Task.yaml');
    expect(await type.offered('‸required')).toContain('default');
  });

  it('follows dotted names, tests of members, totals and periods in a navigation item', async () => {
    const text = `path: x/{dueDate|mo}/{parent.partOf.ti}/{title}
where: {partOf.sta: act, requires: {$any: {assignee.na: x}}, contains: {$n}, dueDate: {gt}, $o}
query:
  orderBy: ["!status.$r", assignee.]
  groupBy: assignee.n
  totals: [co, "max:due"]
`;
    const item = await client.open(drive, '.binder/navigation/new.yaml', text);
    expect(await item.offered('|mo‸')).toEqual(['year', 'quarter', 'month', 'week']);
    expect(await item.offered('partOf.ti‸')).toContain('title');
    expect(await item.offered('sta: act‸')).toEqual([]);
    expect(await item.offered('assignee.na‸')).not.toContain('dueDate');
    expect(await item.offered('{gt‸')).toContain('gte');
    for (const [marked, name] of [
      ['partOf.sta‸', 'status'],
      [': act‸', 'active'],
      ['assignee.na‸', 'name'],
      ['{$n‸', '$none'],
      [' $o‸', '$or'],
      ['$r‸', '$rank'],
      [', assignee.‸', 'key'],
      ['By: assignee.n‸', 'name'],
      ['[co‸', 'count'],
      ['max:due‸', 'dueDate'],
    ])
      await item.complete(marked!, name!);
    expect(item.text).toContain(`
where: {partOf.status: active, requires: {$any: {assignee.name: x}}, contains: {$none: }, dueDate: {gt}, $or: }
query:
  orderBy: ["!status.$rank", assignee.key]
  groupBy: assignee.name
  totals: [count, "max:dueDate"]
`);
    const field = await client.open(drive, '.binder/fields/new.yaml', 'dataType: relation\nonD\nonDelete: \n');
    expect(await field.offered('onDelete: ‸')).toEqual(['clear', 'restrict', 'cascade']);
  });

  it('knows the modifiers of a slot, and what each takes', async () => {
    const text = '{contains|wh:status!=comp OR pri=p1|orderBy:title,!priority.|li}\n\n{contains|ma|format:}\n';
    const view = await client.open(drive, '.binder/views/new.md', text);
    for (const [marked, name] of [
      ['|wh‸', 'where:'],
      ['=comp‸', 'complete'],
      ['OR pri‸', 'priority'],
      ['priority.‸', '$rank'],
      ['|li‸', 'limit:'],
      ['|ma‸', 'max:'],
      ['max:‸', 'dueDate'],
      ['format:‸', '0.00'],
    ])
      await view.complete(marked!, name!);
    expect(view.text).toBe(
      '{contains|where:status!=complete OR priority=p1|orderBy:title,!priority.$rank|limit:}\n\n' +
        '{contains|max:dueDate|format:0.00}\n',
    );
  });
});

describe('hover and hints', () => {
  it('tell a field’s meaning, a target’s first lines, and who last changed a value', async () => {
    const file = await task('hovered', 'Hovered', { partOf: 'first-steps', requires: ['welcome'] });
    await teammateSets('hovered', { status: 'active' });
    await box().importYaml('records: [{$ref: hovered, priority: p1, key: looked-at}]');
    expect(await file.hover('part‸Of')).toContain('partOf was last changed by tester');
    expect(await file.hover('sta‸tus')).toMatch(/\*\*status\*\* · option.*options: pending, active.*default: pending/s);
    expect(await file.hover('pen‸ding')).toMatch(/status was last changed by bob on \d{4}-/);
    expect(await file.hover('first‸-steps')).toMatch(
      /\*\*First steps\*\* · Milestone first-steps.*Get to know the drive/s,
    );
    const range = { start: { line: 0, character: 0 }, end: { line: 99, character: 0 } };
    const hints = await file.ask<lsp.InlayHint[]>('inlayHint', '‸', { range });
    expect(hints.map(({ label, position }) => [label, position])).toEqual([
      ['First steps', file.at('first-steps‸').position],
      ['Start here', file.at('welcome‸').position],
    ]);
    const diary = await client.open(drive, 'notes/Diary.md');
    expect(await diary.hover('Plan.md‸#risks')).toMatch(/notes\/Plan.md\n\n## Risks/);
    expect(await diary.ask('semanticTokens/full')).toMatchObject({ data: [0, 3, 21, 0, 0, 0, 50, 7, 0, 0] });
  });
});

describe('definition and references', () => {
  it('lead from relations, links, entries, fields and views to file and line', async () => {
    const file = await client.open(drive, 'board/active/Start here.md');
    expect(await file.places('definition', 'new‸comer')).toEqual(['people/Newcomer.md:1']);
    expect(await file.places('definition', 'assig‸nee')).toEqual(['.binder/fields/assignee.yaml:1']);
    expect((await file.places('definition', 'ta‸gs'))[0]).toMatch(/^.binder\/types\/Task.yaml:\d\d?$/);
    const milestone = await client.open(drive, 'milestones/First steps.md');
    expect(await milestone.places('definition', '- Mount ‸the')).toEqual(['tasks/Mount the drive.md:1']);
    const diary = await client.open(drive, 'notes/Diary.md');
    expect(await diary.places('definition', '😀 [[‸Plan')).toEqual(['notes/Plan.md:6']);
    expect(await diary.places('definition', '[ri‸sks]')).toEqual(['notes/Plan.md:10']);
    const view = await client.open(drive, '.binder/views/milestone.md');
    expect(await view.places('definition', 'task‸-line')).toEqual(['.binder/views/task-line.md:1']);
  });

  it('find what links to an entity, points at it or embeds it, and what uses a config', async () => {
    const plan = await client.open(drive, 'notes/Plan.md');
    expect(await plan.places('references', 'Te‸xt')).toEqual(['notes/Diary.md:1']);
    expect(await plan.ask('codeLens')).toMatchObject([{ command: { title: '2 links to this file' } }]);
    const file = await client.open(drive, START);
    const found = (await file.places('references', 'wel‸come')).map((place) => place.split(':')[0]);
    expect(found).toEqual(expect.arrayContaining(['milestones/First steps.md', 'tasks/Add a folder for each tag.md']));
    const uses = (await file.places('references', 'assig‸nee')).map((place) => place.split(':')[0]);
    expect(uses).toEqual(expect.arrayContaining(['.binder/types/Task.yaml', '.binder/views/task.md']));
  });
});

describe('symbols', () => {
  it('are a file’s headings and entries, and any entity by title or key', async () => {
    const file = await client.open(drive, 'milestones/Make it yours.md');
    const names = (all: lsp.DocumentSymbol[]): unknown[] =>
      all.map(({ name, children }) => (children?.length ? { [name]: names(children) } : name));
    expect(names(await file.ask('documentSymbol'))).toEqual([
      'key',
      { 'Make it yours': [{ Tasks: expect.arrayContaining(['Add a folder for each tag']) }, 'Notes'] },
    ]);
    await client.closeAll();
    for (const query of ['start H', 'welcome']) {
      const [found] = await client.connection.sendRequest<lsp.SymbolInformation[]>('workspace/symbol', { query });
      expect([found!.name, fileURLToPath(found!.location.uri)]).toEqual([
        'Start here (welcome)',
        join(drive.dir, START),
      ]);
    }
  });
});

describe('rename', () => {
  it('commits a key or a title with its links, and sends no edit that could be applied again', async () => {
    const target = await task('old-key', 'Old title');
    const file = await task('user', 'User', {
      requires: ['old-key'],
      description: '[[old-key]] and [[Old title|it]].',
    });
    expect(await file.ask('prepareRename', '- old‸-key')).toMatchObject({ placeholder: 'old-key' });
    expect(await file.rename('- old‸-key', 'new-key')).toEqual({ changes: {} });
    await target.rename('# Old‸ title', 'New title');
    expect(await drive.read(file.path)).toMatch(/requires:\n  - new-key.*\[\[new-key\]\] and \[\[New title\|it\]\]/s);
    await target.diagnostics(([first]) => first?.message === 'this file is now tasks/New title.md');
    await until(() => client.shown.includes(join(drive.dir, 'tasks/New title.md')));
  });

  it('refuses, and changes nothing, while a file that it would change has unsaved text', async () => {
    const [target, other] = [await task('kept', 'Kept'), await task('other', 'Other')];
    const file = await task('keeper', 'Keeper', { description: 'See [[Kept]].' });
    await file.replace('See', 'Do see');
    await other.replace('Text', 'More text');
    // Some editors report a save that has not happened.
    await file.saved();
    await expect(target.rename('# Ke‸pt', 'Lost')).rejects.toThrow(
      'tasks/Keeper.md, which has unsaved text. Save it first.',
    );
    await expect(target.rename('key: ke‸pt', 'welcome')).rejects.toThrow(/welcome/);
    await expect(target.rename('Te‸xt', 'x')).rejects.toThrow('nothing to rename');
    expect(await box().query('{key: kept}')).toMatchObject([{ title: 'Kept' }]);
    await drive.write(file.path, file.text);
    await file.saved();
    await target.rename('# Ke‸pt', 'Held');
    expect(await drive.read(file.path)).toContain('Do see [[Held]].');
  });

  it('takes a note or a heading, and keeps every other byte', async () => {
    const diary = await client.open(drive, 'notes/Diary.md');
    await diary.rename('[[O‸ld]]', 'Older');
    const plan = await client.open(drive, 'notes/Plan.md');
    await plan.rename('## Go‸als', 'Aims');
    await plan.replace(plan.text, await drive.read(plan.path));
    await plan.rename('Te‸xt', 'a/Scheme');
    expect(await drive.read('notes/Diary.md')).toBe(
      '😀 [[Scheme#Aims|why]], [risks](a/Scheme.md#risks) and [[Older]].\r\n',
    );
    expect(await drive.read('notes/a/Scheme.md')).toBe(NOTES['Plan.md'].replaceAll('Goals 🎯', 'Aims'));
  });

  it('migrates a field, an option, a type and a view, from a use or from the definition', async () => {
    await box().importYaml(`
      configs:
        - {type: Field, key: size, dataType: option, options: [small, large]}
        - {type: Type, key: Crate, fields: [size]}
        - {type: View, key: crate, preamble: [size], viewContent: "# {key}"}
        - {type: Navigation, key: crates, path: "crates/{key}", where: {type: Crate, size: [small, large]}, view: crate}
    `);
    await drive.write('crates/box.md', '---\nsize:   small # for now\n---\n\n# box\n');
    async function rename(path: string, marked: string, name: string): Promise<void> {
      await client.closeAll();
      await (await client.open(drive, path)).rename(marked, name);
    }
    const item = '.binder/navigation/crates.yaml';
    await rename('crates/box.md', 'si‸ze', 'bulk');
    await rename('crates/box.md', 'sm‸all', 'tiny');
    await rename('crates/box.md', 'ti‸ny', 'tiny');
    await rename('.binder/fields/bulk.yaml', 'lar‸ge', 'huge');
    await rename('.binder/fields/bulk.yaml', 'key: bu‸lk', 'volume');
    await rename(item, 'Cra‸te', 'Chest');
    await rename(item, 'view: cr‸ate', 'chest');
    expect(await drive.read('crates/box.md')).toBe('---\nvolume:   tiny # for now\n---\n\n# box\n');
    expect(await drive.read(item)).toMatch(/view: chest/);
    expect(await drive.read(item)).toMatch(/type: Chest\W+volume:\W+tiny\W+huge/);

    await expect(rename('crates/box.md', 'vol‸ume', 'status')).rejects.toThrow(/taken|in use/);
    const unsaved = await client.open(drive, item);
    await unsaved.replace('crates/', 'chests/');
    await expect(unsaved.rename('vol‸ume', 'room')).rejects.toThrow('has unsaved text');
  });
});

describe('the server', () => {
  it('says nothing outside a mount, and finds one behind a symlink', async () => {
    const outside = await client.openAt(box().dir, 'plain.md', '---\nstatus: done\n---\n[[Nowhere]]');
    for (const method of ['completion', 'hover', 'definition', 'documentSymbol', 'prepareRename'])
      expect(await outside.ask(method, 'do‸ne')).toBeNull();
    expect(client.published.has(outside.uri)).toBe(false);
    symlinkSync(drive.dir, join(box().dir, 'shortcut'));
    const inside = await client.openAt(join(box().dir, 'shortcut'), '.binder/entity/welcome', await drive.read(START));
    expect(await inside.places('definition', 'new‸comer')).toEqual(['people/Newcomer.md:1']);
  });

  it('answers at any position of half-typed text', async () => {
    const paths = [
      START,
      'milestones/First steps.md',
      'all-tasks.yaml',
      '.binder/types/Task.yaml',
      '.binder/views/task.md',
    ];
    const files = await Promise.all(
      paths.map(async (path) => ({ file: await client.open(drive, path), whole: await drive.read(path) })),
    );
    const scrap = fc.constantFrom(
      '',
      '[',
      '{',
      '"',
      ': ',
      '\n- ',
      '[[',
      '](',
      '\r',
      '\0',
      '\ud83d',
      '&a *a',
      '? ',
      '#',
    );
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...files),
        fc.nat(250),
        fc.nat(20),
        scrap,
        async ({ file, whole }, at, cut, typed) => {
          const before = whole.slice(0, at) + typed;
          await file.replace(file.text, before + whole.slice(at + cut));
          const { position } = file.at(`${before}‸`);
          const more = { range: { start: position, end: position }, context: { diagnostics: [] } };
          const methods = ['completion', 'hover', 'definition', 'documentSymbol', 'inlayHint', 'codeAction'];
          await Promise.all(methods.map((method) => file.ask(method, `${before}‸`, more)));
          expect((await file.diagnostics()).map(({ code }) => code)).not.toContain('unchecked');
          expect(client.logged).toEqual([]);
        },
      ),
      { seed: Number(process.env.SEED ?? 17), numRuns: Number(process.env.RUNS ?? 30), endOnFailure: true },
    );
  });

  it('serves a draft and the past beside the present', async () => {
    const [draft, past] = await Promise.all([box().mount({ args: ['--draft', 'ideas'] }), box().mount({ at: 1 })]);
    await draft.write('tasks/Drafted.md', 'Text.');
    const files = await Promise.all([drive, draft, past].map((mount) => client.open(mount, START)));
    files.push(await client.open(drive, `.binder/history/1/${START}`));
    for (const file of files) await file.replace('This file', '[[Drafted]] [[Diary]]');
    const readOnly = ['error ---', 'warning [[Drafted]]', 'warning [[Diary]]'];
    expect(await Promise.all(files.map((file) => file.marks()))).toEqual([
      ['warning [[Drafted]]'],
      [],
      readOnly,
      readOnly,
    ]);
    await files[1]!.replace('[[Diary]]', '[[draf]]');
    expect(await files[1]!.offered('[[draf‸')).toEqual(['Drafted']);
    await expect(files[2]!.rename('wel‸come', 'x')).rejects.toThrow('read-only');
  });

  it('says that the database or the drive is gone, and goes on when it is back', async () => {
    const proxy = await startProxy(box().db!);
    onTestFinished(() => proxy.close());
    const far = await box().mount({ db: proxy.url });
    const file = await client.open(far, START);
    proxy.down('cut');
    expect(await file.told('unchecked')).toMatch(/^not checked: .*127\.0\.0\.1/);
    await file.replace('status: active', 'status: done');
    expect(await file.offered('status: ‸')).toEqual([]);
    await expect(file.places('definition', 'new‸comer')).rejects.toThrow('127.0.0.1');
    proxy.up();
    expect(await file.told('save')).toContain('"done" is not an option');
    await far.unmount();
    await file.diagnostics(([first]) => String(first?.message).includes('is no longer mounted'));
    await box().mount({ dir: far.dir });
    expect(await file.told('save')).toContain('"done" is not an option');
  });

  it('works in Neovim, set up as the manual says', async () => {
    await task('dust', 'Dust');
    await task('sweep', 'Sweep', { description: '🧹 [[Dust]] first.', requires: ['dust'] });
    const manual = readFileSync(new URL('../../docs/editors.md', import.meta.url), 'utf8');
    const init = join(box().dir, 'init.lua');
    writeFileSync(init, /```lua\n(.*?)```/s.exec(manual)![1]!.replace("{ 'entityfs',", `{ 'node', '${BIN}',`));
    const env = { INIT: init, STEPS: fileURLToPath(new URL('neovim.lua', import.meta.url)), HOME: box().dir };
    const seen = await drive.run('nvim --headless -n -i NONE -u "$INIT" -c "lua dofile(vim.env.STEPS)"', {
      env,
    });
    expect(seen).toBe(
      'marked: complet\nthis file is now tasks/Sweep well.md\njumped: tasks/Dust.md\nmodified: false\n',
    );
    expect(await box().query('{title: {op: contains, value: Sweep}}')).toMatchObject([
      { title: 'Sweep well', status: 'complete', priority: 'p1', requires: ['dusting'] },
    ]);
  });

  it('ends when it is told to', async () => {
    await client.connection.sendRequest('shutdown');
    await client.connection.sendNotification('exit');
    expect(await client.exited).toBe(0);
  });
});
