import { createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { describe, expect, it } from 'vitest';
import { EVERYTHING } from '../../src/model/filter/query.ts';
import { applyChanges } from '../../src/transfer/binder/changes.ts';
import { importWorkspace } from '../../src/transfer/binder/import-workspace.ts';
import { refusal } from '../model/memory-repository.ts';
import { anyDriver, sandbox } from '../support/mount.ts';
import { openTestStore } from '../support/postgres.ts';
import { describeShared, sharedPath } from '../support/shared.ts';

const uid = (id) => String(id).padEnd(11, 'x');
const config = (id, key, type, fields) => ({ [key]: { id, uid: uid(id), key, type, ...fields } });
const record = (id, fields) => ({ [uid(id)]: { id, uid: uid(id), type: 'Task', ...fields } });
const TASK = config(100, 'Task', 'Type', {});

function logOf(...transactions) {
  let previous = 'A'.repeat(43);
  const lines = transactions.map(({ records, configs }, at) => {
    const body = {
      previous,
      createdAt: `2021-04-0${at + 1}T07:30:00.000Z`,
      author: `author ${at + 1}`,
      records,
      configs,
    };
    previous = createHash('sha256').update(JSON.stringify(body)).digest('base64url');
    return `${JSON.stringify({ id: at + 1, hash: previous, ...body })}\n`;
  });
  return lines.join('');
}

function load(store, text) {
  return importWorkspace(store, { name: 'log', bytes: Readable.from([Buffer.from(text)]) }, { author: 'me' });
}

describe('a change in the log of a Binder workspace', () => {
  const lead = ['ann', { role: 'lead' }];
  it.each([
    [undefined, ['a', 'b'], ['a', 'b']],
    [undefined, ['clear', 'sunny'], ['clear', 'sunny']],
    [undefined, ['patch', 'minor'], ['patch', 'minor']],
    [undefined, ['set', 'a', null], 'a'],
    ['a', ['set', 'b', 'a'], 'b'],
    ['a', ['set', null, 'a'], undefined],
    [['a'], ['set', [], ['a']], undefined],
    [false, ['clear', false], undefined],
    [
      undefined,
      [
        'seq',
        [
          ['insert', 'a', null],
          ['insert', 'b', 0],
        ],
      ],
      ['b', 'a'],
    ],
    [
      ['a', 'b', 'a'],
      ['seq', [['remove', 'a']]],
      ['a', 'b'],
    ],
    [
      ['a', 'b', 'a'],
      ['seq', [['remove', 'a', 0]]],
      ['b', 'a'],
    ],
    [['a'], ['seq', [['remove', 'a', null]]], undefined],
    [
      undefined,
      [
        'seq',
        [
          ['remove', 'a'],
          ['insert', 'b', 1],
        ],
      ],
      ['b'],
    ],
    [['bob', lead], ['seq', [['remove', 'ann']]], ['bob']],
    [['ann'], ['seq', [['patch', 'ann', { role: 'lead' }]]], [lead]],
    [[lead], ['seq', [['patch', 'ann', { role: ['clear', 'lead'] }]]], ['ann']],
    ['ann', ['patch', { role: 'lead' }], lead],
    [lead, ['patch', { role: ['set', 'cook', 'lead'] }], ['ann', { role: 'cook' }]],
    [[{ key: 'a', name: 'A' }, { key: 'b' }], ['seq', [['remove', 'a']]], [{ key: 'b' }]],
  ])('takes %j by %j to %j', (held, change, wanted) => {
    expect(applyChanges(held === undefined ? {} : { f: held }, { f: change }).f).toEqual(wanted);
  });
});

describe('a Binder workspace', () => {
  it('keeps authors, times, and the order of creation even where an id is given again', async () => {
    const store = await openTestStore();
    const summary = await load(
      store,
      logOf(
        { configs: TASK, records: { ...record(2, { key: 'b' }), ...record(1, { key: 'a' }) } },
        { records: { [uid(1)]: { key: ['set', 'b', 'a'] }, [uid(2)]: { id: ['clear', 2] } } },
        {},
        {
          records: { [uid(3)]: { id: 2, uid: uid(3), type: 'Task', key: 'a', title: 'x\0' }, [uid(9)]: { title: 'y' } },
        },
      ),
    );
    expect(summary.warnings).toEqual([
      'log:4: NUL or half of a character cannot be stored, and became U+FFFD',
      `log:4: it changes "${uid(9)}", which does not exist; that is left out`,
    ]);
    const keysAt = async (version) =>
      (await store.snapshot(version).find({ filter: EVERYTHING })).map(({ id, key }) => id + key);
    expect([await keysAt(1), await keysAt(4)]).toEqual([
      ['1a', '2b'],
      ['1b', '3a'],
    ]);
    expect(
      (await store.log({ limit: 9 })).map(({ author, time }) => `${author} ${new Date(time).getUTCDate()}`),
    ).toEqual([4, 3, 2, 1].map((at) => `author ${at} ${at}`));
  });

  it('is refused where a line is missing or cut, and comes in with a warning where one was edited', async () => {
    const store = await openTestStore();
    const log = logOf({ configs: TASK }, { records: record(1, { title: 'Mop' }) }, { records: record(2, {}) });
    expect(await refusal(load(store, log.split('\n').toSpliced(1, 1).join('\n')))).toBe(
      'log:2: the log is damaged: transaction 3 stands where 2 should',
    );
    expect(await refusal(load(store, log.slice(0, -9)))).toMatch(/^log:3: the log is damaged: the line is cut short/);
    expect((await store.head()).version).toBe(0);
    expect((await load(store, log.replace('Mop', 'Map'))).warnings).toEqual([
      expect.stringMatching(/^log:2: its hash/),
    ]);
    expect(await refusal(load(store, log))).toMatch(/already has one/);
  });

  const ODD = logOf(
    {
      configs: {
        ...config(100, 'Task', 'Type', {
          fields: [['title', { required: true }], ['partOf', { only: ['Goal'] }], 'lost', ['status', { only: ['no'] }]],
        }),
        ...config(101, 'Goal', 'Type', { fields: [['name', { required: true }]] }),
        ...config(102, 'owner', 'Field', { dataType: 'relation', range: ['Nobody'] }),
        ...config(103, 'code', 'Field', { dataType: 'plaintext', unique: true }),
        ...config(104, 'task', 'View', {
          preamble: ['key', 'status', 'dueDate', 'completedAt', 'tags', 'partOf', 'requires', 'relatesTo', 'code'],
          viewContent: ['# {title}\n\nDue {dueDate}', '{description}'],
        }),
        ...config(105, 'broken', 'View', { viewContent: ['{nothing}'] }),
        ...config(106, 'tasks', 'Navigation', { where: { type: 'Task' }, path: 'tasks/{title}', view: 'task' }),
        ...config(107, 'raw', 'Navigation', { where: { type: 'Task' }, path: 'raw/{title}' }),
        ...config(108, 'all', 'Navigation', { query: {}, path: 'all' }),
        ...config(109, 'astray', 'Navigation', { where: { type: 'Task' }, path: 'x/{title}', view: 'gone' }),
        ...config(110, 'size', 'Field', { dataType: 'integer' }),
        ...config(111, 'Gone', 'Type', {}),
      },
      records: {
        ...record(1, { key: '1st, odd: key', title: 'Dust', code: 'x', relatesTo: [uid(2)], contains: [uid(3)] }),
        ...record(2, {
          key: 'next',
          title: 'Mop',
          description: 'Wet.',
          status: 'doing',
          code: 'x',
          size: 3,
          dueDate: '2031-02-30',
          completedAt: '2031-13-01T25:00:00.000Z',
          tags: ['a b', 'c,d'],
          partOf: uid(1),
          requires: [uid(9), uid(1), 'nobody'],
          relatesTo: [uid(1)],
        }),
        ...record(3, { type: 'Gone', title: 'Relic' }),
      },
    },
    { configs: { size: { id: ['clear', 110] }, Gone: { id: ['clear', 111] } } },
  );

  it('names each value and config that a save would be refused for', async () => {
    const { warnings } = await load(await openTestStore(), ODD);
    expect(warnings).toEqual([
      'owner: range: unknown type "Nobody" (left out)',
      'Task: fields: unknown field "lost" (left out)',
      'Task: status: "no" is not an option (left out)',
      ...[
        'broken: unknown field "nothing"',
        'astray: view: unknown view "gone"',
        '"1st, odd: key": key: "1st, odd: key" is not a key',
        `"1st, odd: key": contains: ${uid(3)} does not point back in partOf, so it is not shown`,
        'next: key: "next" is a reserved word',
        'next: unknown field "size"',
        'next: tags: "a b" does not fit the format identifier',
        'next: partOf: "1st, odd: key" is a Task, which this relation does not take',
        'next: status: "doing" is not an option',
        'next: dueDate: "2031-02-30" is not a date',
        `next: requires: no record has the uid "${uid(9)}"`,
        'next: completedAt: "2031-13-01T25:00:00.000Z" is not a date and time',
        `${uid(3)}: unknown type "Gone"`,
      ].map((cause) => `${cause} (kept as it is)`),
    ]);
  });

  anyDriver((driver) => {
    it('keeps odd values, and they block no save of another field', async () => {
      const box = sandbox();
      mkdirSync(`${box.dir}/old/.binder`, { recursive: true });
      writeFileSync(`${box.dir}/old/.binder/transactions.jsonl`, ODD);
      await box.ok(['import', 'old']);
      const drive = await box.mount({ driver });
      const before = await box.query();
      expect(before[1]).toMatchObject({ key: 'next', dueDate: '2031-02-30', partOf: '1st, odd: key' });

      const edit = async (path, from, to) => drive.write(path, (await drive.read(path)).replace(from, to));
      await edit('tasks/Mop.md', 'Wet.', 'Damp.');
      await edit('raw/Mop.yaml', 'Damp.', 'Dry.');
      await edit('all.yaml', 'Dry.', 'Done.');
      await edit('all.yaml', 'Relic', 'Ruin');
      await drive.run('mv tasks/Dust.md tasks/Sweep.md');
      await box.importYaml('{key: next, priority: p1}');
      expect(await box.query()).toEqual([
        { ...before[0], title: 'Sweep' },
        { ...before[1], description: 'Done.', priority: 'p1' },
        { ...before[2], title: 'Ruin' },
      ]);

      await edit('tasks/Mop.md', /relatesTo:\n.*\n/, '');
      await edit('tasks/Mop.md', /2031-02-30/g, '2031-02-28');
      expect(await box.query('{dueDate: 2031-02-28, relatesTo: {op: empty}}')).toHaveLength(1);
      // One broken config must not keep another from being mended.
      await edit('.binder/views/broken.md', '{nothing}', '{title}');
      await edit('.binder/navigation/astray.yaml', 'gone', 'task');
      expect(await drive.list('x')).toEqual(['Mop.md', 'Sweep.md']);
    });
  });
});

describeShared('the workspace of the conformance cases', () => {
  anyDriver((driver) => {
    it('mounts as its tree, and has its history', async () => {
      const box = sandbox();
      const imported = await box.cli(['import', sharedPath('cases', 'workspace-a', 'workspace')]);
      expect(imported).toMatchObject({ code: 0, stderr: '' });
      const drive = await box.mount({ driver });
      await drive.run('diff -r -x .binder . "$TREE"', { env: { TREE: sharedPath('cases', 'workspace-a', 'tree') } });
      expect((await box.json(['log'])).map(({ author }) => author).join()).toBe('ida,jon,ida,kim,jon,ida,ida');
    });
  });
});
