import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { EVERYTHING } from '../../src/model/filter/query.ts';
import { importTransactions } from '../../src/transfer/import-transactions.ts';
import { refusal } from '../model/memory-repository.ts';
import { openTestStore } from '../support/postgres.ts';
import { describeShared, sharedPath } from '../support/shared.ts';

const TASK = '{"type": "Type", "key": "Task"}';
const jsonLines = (values) => values.map((value) => JSON.stringify(value)).join('\n');

/** Small files arrive a few bytes at a time, so that characters and line ends are split. */
function load(store, name, content, options = {}) {
  const all = Buffer.from(content);
  const size = all.length < 1000 ? 3 : 65_536;
  async function* bytes() {
    for (let at = 0; at < all.length; at += size) yield all.subarray(at, at + size);
  }
  return importTransactions(store, { name, bytes: bytes() }, { author: 'importer', ...options });
}

async function records(store) {
  return store.snapshot((await store.head()).version).find({ filter: EVERYTHING });
}

describe('importing a transaction file', () => {
  const texts = {
    yaml: 'configs:\n  - {type: Type, key: Task}\nrecords:\n  - type: Task\n    title: 1.10\n    name: 007\n    source: no\n    description: é😀\n',
    json: `{\n"configs": [${TASK}],\n"records": [{"type": "Task", "title": 1.10, "name": "007", "source": "no", "description": "é😀"}]\n}`,
    jsonl: `${TASK}\n\n{"type": "Task", "title": 1.10, "name": "007", "source": "no", "description": "é😀"}\n`,
  };
  const forms = {
    'UTF-8': (text) => text,
    'CRLF and a BOM': (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
    'UTF-16LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    'UTF-16BE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  };

  it.each(Object.keys(texts))(
    'gives text fields their values as typed, from %s by name or on standard input',
    async (format) => {
      for (const [at, form] of Object.values(forms).entries()) {
        const store = await openTestStore();
        const summary = await load(store, at % 2 === 0 ? '-' : `a.${format}`, form(texts[format]));
        expect(summary).toEqual({ transactions: 1, created: 2, updated: 0, deleted: 0, version: 1, warnings: [] });
        expect((await records(store))[0].fields).toEqual({
          title: '1.10',
          name: '007',
          source: 'no',
          description: 'é😀',
        });
      }
    },
  );

  it('logs each transaction that changes something, with its author and time', async () => {
    const store = await openTestStore();
    const summary = await load(
      store,
      'a.yaml',
      `
      - {author: setup, createdAt: 2031-04-09 07:30, configs: [${TASK}], records: [{type: Task, key: a}, {type: Task, key: b}]}
      - records: [{key: a, title: null}]
      - records: [{$ref: 1, title: A}, {key: b, $delete: true}]`,
    );
    expect(summary).toMatchObject({ transactions: 2, created: 3, updated: 1, deleted: 1, version: 2 });
    expect(await store.log({ limit: 5 })).toMatchObject([
      { author: 'importer' },
      { author: 'setup', time: Date.parse('2031-04-09T07:30Z') },
    ]);
  });

  it('takes a bare list of navigation items with nested children', async () => {
    const store = await openTestStore();
    await load(
      store,
      'a.yaml',
      '- {type: Navigation, path: "all/", children: [{key: one, path: "{key}", where: {type: Document}}]}',
    );
    expect((await store.snapshot(1).configs()).map((config) => config.key)).toEqual(['nav-all', 'one']);
  });

  it('names file, line, entity and cause, and imports nothing', async () => {
    const store = await openTestStore();
    for (const [name, text, expected] of [
      [
        'a.yaml',
        `- configs: [${TASK}]\n- records:\n  - type: Task\n    key: mop\n    status: don`,
        'a.yaml:5: mop: status: "don" is not an option',
      ],
      [
        'a.json',
        `[${TASK},\n{"type": "Task",\n"dueDate": "03/04/2026",\n"title": "Mop"}]`,
        'a.json:3: new Task "Mop": dueDate: "03/04/2026" is ambiguous',
      ],
      ['-', `${TASK}\n\n{"key": "mop", "title": "x"}`, 'standard input:3: no record has the key or uid "mop"'],
      ['a.jsonl', `${TASK}\n{"type": "Task", "key": "a", "key": "b"}`, 'a.jsonl:2: "key" is given twice'],
      ['a.json', `[\n${TASK}\n${TASK}]`, 'a.json:3: bad JSON'],
      ['a.json', `[\n${TASK},\n{"a": nope}\n]`, 'a.json:3: bad JSON'],
      ['a.jsonl', Buffer.from(`${TASK}\n"\xe9"\n`, 'latin1'), 'a.jsonl:2: the text is not UTF-8'],
      ['a.yaml', 'author: a\nrecord: []', 'a.yaml:2: "record" is no part of a transaction'],
      ['a.yaml', `- ${TASK}\n- {type: View, key: v, viewContent: "{titel}"}`, 'a.yaml:2: v: '],
      ['a.yaml', '# nothing', 'a.yaml: there is nothing to import'],
    ]) {
      expect(await refusal(load(store, name, text))).toContain(expected);
    }
    expect((await store.head()).version).toBe(0);
  });

  it('takes JSON and JSON Lines under each other’s extension, and a type in any letter case', async () => {
    const store = await openTestStore();
    await load(store, 'a.jsonl', texts.json);
    await load(store, 'a.json', '{"type": "task"}\n{"type": " TASK "}');
    expect((await records(store)).map((record) => record.type)).toEqual(['Task', 'Task', 'Task']);
  });

  it('only counts in a dry run', async () => {
    const store = await openTestStore();
    expect(await load(store, 'a.yaml', texts.yaml, { dryRun: true })).toMatchObject({ created: 2, version: 0 });
    expect((await store.head()).version).toBe(0);
  });

  it('makes one transaction of a long list, in order, even where it names what comes much later', async () => {
    const store = await openTestStore();
    const tasks = Array.from({ length: 10_500 }, (_, at) => ({
      type: 'Task',
      key: `t${at}`,
      partOf: at === 0 ? 't6000' : 't0',
    }));
    const progress = [];
    const summary = await load(store, 'a.jsonl', `${TASK}\n${jsonLines(tasks)}`, {
      onProgress: (done) => progress.push(done),
    });
    expect(summary).toMatchObject({ transactions: 1, created: 10_501 });
    expect(progress).toEqual([10_000, 10_501]);
    const all = await records(store);
    expect(all.map((task) => task.key)).toEqual(tasks.map((task) => task.key));
    expect(all[0].fields.partOf).toBe(all[6000].uid);
  });

  it('needs no query for each of many small transactions', async () => {
    const store = await openTestStore();
    const transactions = Array.from({ length: 600 }, (_, at) => [
      { records: [{ type: 'Task', key: `t${at}`, partOf: at > 0 ? `done${at - 1}` : null }] },
      { records: [{ $ref: `t${at}`, key: `done${at}`, status: 'complete' }] },
    ]);
    const before = store.queries;
    await load(store, 'a.jsonl', `${TASK}\n${jsonLines(transactions.flat())}`);
    expect(store.queries - before).toBeLessThan(30);
    const all = await records(store);
    expect(all.map(({ id, key, fields }) => [id, key, fields.status, fields.partOf])).toEqual(
      transactions.map((_, at) => [at + 1, `done${at}`, 'complete', all[at - 1]?.uid]),
    );
  });

  it('removes the references to what small transactions delete, old ones and fresh ones', async () => {
    const store = await openTestStore();
    await load(
      store,
      'a.yaml',
      `[${TASK}, {type: Task, key: a}, {type: Task, key: b, requires: [a, c]}, {type: Task, key: c}]`,
    );
    await load(
      store,
      'a.yaml',
      `
      - records: [{type: Task, key: d, partOf: a}, {type: Task, key: e, partOf: d}]
      - records: [{key: c, partOf: a, next: d}]
      - records: [{key: a, $delete: true}]
      - records: [{key: d, $delete: true}]`,
    );
    const [b, c, e] = await records(store);
    expect([b.fields, c.fields, e.fields]).toEqual([{ requires: [c.uid] }, {}, {}]);
  });
});

describeShared('the conformance cases', () => {
  it.each(readdirSync(sharedPath('cases')).filter((name) => /^a\d+$/.test(name)))(
    '%s imports without a warning',
    async (name) => {
      const summary = await load(
        await openTestStore(),
        'input.yaml',
        readFileSync(sharedPath('cases', name, 'input.yaml')),
      );
      expect(summary.created).toBeGreaterThan(10);
      expect(summary.warnings).toEqual([]);
    },
  );
});
