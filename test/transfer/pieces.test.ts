import { Readable } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { stringify } from 'yaml';
import { EVERYTHING } from '../../src/model/filter/query.ts';
import { importTransactions } from '../../src/transfer/import-transactions.ts';
import { documentsOf } from '../../src/transfer/input/documents.ts';
import { refusal } from '../model/memory-repository.ts';
import { openTestStore } from '../support/postgres.ts';

function sourceOf(name, text, size = 65_536) {
  const all = Buffer.from(text);
  const starts = Array.from({ length: Math.ceil(all.length / size) }, (_, at) => at * size);
  return { name, bytes: Readable.from(starts.map((at) => all.subarray(at, at + size))) };
}

/** Puts the pieces together again. */
async function read(source) {
  const items = [];
  let largest = 0;
  for await (const documents of documentsOf(source)) {
    for (const { value, earlier } of documents) {
      largest = Math.max(largest, JSON.stringify(value).length);
      if (value !== null) items.push(...[value].flat());
      const cut = [];
      for await (const list of earlier?.lists ?? []) {
        largest = Math.max(largest, JSON.stringify(list.value).length);
        cut.push(...list.value);
      }
      if (earlier) items.at(-1).records.unshift(...cut);
    }
  }
  return { items, largest };
}

const WRITERS = {
  'a.yaml': (value) => stringify(value, { aliasDuplicateObjects: false }),
  'a.yml': (value) => `%YAML 1.2\n---\n${stringify(value, { indentSeq: false, aliasDuplicateObjects: false })}`,
  'a.json': (value) => JSON.stringify(value, null, 1),
  '-': (value) => JSON.stringify(value),
};

describe('a large YAML or JSON file', () => {
  it.each(Object.keys(WRITERS))('is read in pieces that add up to it, from %s', async (name) => {
    const unit = fc.constantFrom(
      '\n- ',
      '\nrecords:\n',
      '\n---\n',
      '"records":[',
      '\\',
      '"',
      ']},',
      '//',
      '/*',
      'é',
      ' #',
    );
    const text = fc.string({ unit, maxLength: 5 }).map((tricky) => `a${tricky}z`);
    const record = fc.record({
      title: text,
      records: fc.array(text, { maxLength: 2 }),
      pad: fc.constant('x'.repeat(30_000)),
    });
    const transaction = fc.record({ records: fc.array(record, { maxLength: 30, size: 'max' }), author: text });
    await fc.assert(
      fc.asyncProperty(fc.oneof(transaction, fc.array(transaction, { minLength: 2, maxLength: 4 })), async (value) => {
        const { items, largest } = await read(sourceOf(name, WRITERS[name](value), 9999));
        expect(JSON.stringify(items) === JSON.stringify([value].flat())).toBe(true);
        expect(largest).toBeLessThan(600_000);
      }),
      { seed: 5, numRuns: 6, endOnFailure: true },
    );
  });

  it.each(['a.yaml', 'a.json'])('keeps a long transaction whole, and the lines of %s true', async (name) => {
    const store = await openTestStore();
    const records = Array.from({ length: 90 }, (_, at) => ({
      type: 'Task',
      key: `t${at}`,
      description: 'x'.repeat(9000),
      partOf: `t${89 - at}`,
    }));
    const text = WRITERS[name]([
      { records, author: 'ida', configs: [{ type: 'Type', key: 'Task' }] },
      { key: 't1', title: 'Mop' },
    ]);
    const load = (written) => importTransactions(store, sourceOf(name, written), { author: 'me' });
    for (const mistake of [/partOf(?="?: "?t50\b)/, /partOf(?="?: "?t0\b)/, /title/]) {
      const line = text.slice(0, text.search(mistake)).split('\n').length;
      expect(await refusal(load(text.replace(mistake, 'nope')))).toMatch(
        new RegExp(`^${name}:${line}: .*unknown field`),
      );
    }
    await load(text);
    expect((await store.log({ limit: 9 })).map(({ author }) => author)).toEqual(['me', 'ida']);
    const found = await store.snapshot(1).find({ filter: EVERYTHING });
    expect(found.map(({ key }) => key)).toEqual(records.map(({ key }) => key));
  });

  it('is not cut between an anchor and its alias', async () => {
    const text = `- &first {key: a}\n${`- {pad: ${'x'.repeat(200_000)}}\n`.repeat(3)}- *first\n`;
    expect((await read(sourceOf('a.yaml', text))).items.at(-1)).toEqual({ key: 'a' });
  });
});

describe('what people write', () => {
  it.each([
    ['a.yaml', 'key: a\n---\n- key: b\n...\n---\n'],
    ['a.json', '// exported\n[\n {"key": "a"}, /* "] */\n {"key": "b",},\n]\n// end'],
    ['a.json', '{\n"key": "a"\n}\n{\n"key": "b"\n}\n'],
    ['-', '{\n"key": "a"\n},\n{\n"key": "b"\n}\n'],
    ['-', '[{"key": a}, {key: b}]'],
    ['a.jsonl', '# exported\n{"key": "a"},\n{"key": "b",}'],
  ])('is read from %s: %j', async (name, text) => {
    expect((await read(sourceOf(name, text, 3))).items).toEqual([{ key: 'a' }, { key: 'b' }]);
  });

  it('keeps a # that is part of a text, and tells of one that may be', async () => {
    const store = await openTestStore();
    const text =
      '- {type: Type, key: Task}\n- type: Task\n  title: Fix #12 # soon\n  name: C #sharp\n  status: active #now\n';
    const { warnings } = await importTransactions(store, sourceOf('a.yaml', text), { author: 'me' });
    const [{ fields }] = await store.snapshot(1).find({ filter: EVERYTHING });
    expect(fields).toEqual({ title: 'Fix #12', name: 'C #sharp', status: 'active' });
    expect(warnings).toEqual(['a.yaml:5: "#now" was read as a comment; if it is text, quote the value']);
  });

  it.each([
    ['title: Fix  #12', { title: 'Fix  #12' }],
    ['title: Fix\t#12 #', { title: 'Fix\t#12' }],
    ['title: "Fix" #12', { title: 'Fix' }],
    ['status: active #1', { status: 'active' }],
    ['notes:\n  - see: Fix #12\n  - Fix #13', { notes: [{ see: 'Fix #12' }, 'Fix #13'] }],
  ])('starts a comment where the drive does: %j', async (text, value) => {
    expect((await read(sourceOf('a.yaml', text))).items).toEqual([value]);
  });

  it.each(['{"key": "a"}, /* */ 1 /* */', '{"key": "a"} 1'])('passes over no value in the line %j', async (line) => {
    expect(await refusal(read(sourceOf('a.jsonl', `{}\n${line}`)))).toMatch(/^line 2: bad JSON/);
  });

  it('is refused with a cause that cannot be seen', async () => {
    expect(await refusal(read(sourceOf('a.yaml', 'records:\n\t- key: a\n')))).toMatch(/^line 2: .* with a tab/);
    expect(await refusal(read(sourceOf('a.yaml', 'key:\u00a0a\ntitle: b\n')))).toMatch(/^line 1: .* no-break space/);
  });
});
