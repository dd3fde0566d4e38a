import { Readable } from 'node:stream';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { printQuery } from '../../src/fronts/cli/printing/query-output.ts';
import { Repository } from '../../src/repository/repository.ts';
import { openStore } from '../../src/store/open.ts';
import { importCsv } from '../../src/transfer/csv/import-csv.ts';
import { sampleRows } from '../../src/transfer/csv/rows.ts';
import { csvRow } from '../../src/document/syntax/csv-output.ts';
import { importTransactions } from '../../src/transfer/import-transactions.ts';
import { freshRepositoryName, testDatabaseUrl } from '../support/postgres.ts';

const sourceOf = (name, content) => ({ name, bytes: Readable.from([Buffer.from(content)]) });
let store;

beforeAll(async () => {
  const place = { url: testDatabaseUrl(), repository: freshRepositoryName() };
  await (await openStore({ ...place, create: true })).close();
  store = await openStore(place);
});
afterAll(() => store.close());

const csv = (text, options) => importCsv(store, sourceOf('a.csv', text), { author: 'ida', ...options });
const file = (text, options) => importTransactions(store, sourceOf('a', text), { author: 'ida', ...options });

async function printed(type, format, fields) {
  const tree = await new Repository(store, 'ida').now();
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  try {
    await printQuery(tree, { where: { type }, fields }, format);
    return write.mock.calls.map(([text]) => text).join('');
  } finally {
    write.mockRestore();
  }
}

describe('import --match', () => {
  it('a dry run names a row without a title by its file, and shows where long values differ', async () => {
    const options = { type: 'Ticket', match: 'Summary', missing: 'delete', into: 'tickets' };
    const long = 'word '.repeat(20);
    await csv(`Summary,Срок,Points\nJam,${long}old,3\nLeak,x,5`, options);
    expect((await csv(`Summary,Срок\nJam,${long}new\nFire,y`, { ...options, dryRun: true })).preview).toEqual([
      'Would create Ticket tickets/Fire.md',
      'Would change Ticket tickets/Jam.md',
      '  Срок: …"old" → …"new"',
      'Would delete Ticket tickets/Leak.md',
    ]);
    await expect(csv('Summary,Points\nJam,0.5', options)).rejects.toMatchObject({
      remedy: expect.stringContaining('`entityfs migrate convert points decimal`'),
    });
  });

  it('updates, clears, creates and deletes in one transaction, and a dry run shows that', async () => {
    const options = { type: 'Part', match: 'Part no', missing: 'delete' };
    await csv('Part no,Name,Stock\n1,Bolt,5\n2,Nut,6\n3,Pin,7', options);
    const later = 'Part no,Name,Stock\n1,Bolt,\n2.0,Nut,6\n4,Cog,1';
    expect((await csv(later, { ...options, dryRun: true })).preview).toEqual([
      'Would create Part "Cog"',
      'Would change Part "Bolt"',
      '  stock: 5 → (none)',
      'Would delete Part "Pin"',
    ]);
    expect(await csv(later, options)).toMatchObject({ transactions: 1, created: 1, updated: 1, deleted: 1 });
    expect(await csv(later, options)).toMatchObject({ transactions: 0, warnings: [] });
    expect(await csv('Part no\n1', { ...options, missing: 'keep' })).toMatchObject({ transactions: 0 });
    expect(await printed('Part', 'csv', ['partNo', 'name', 'stock'])).toBe(
      'partNo,name,stock\n1,Bolt,\n2,Nut,6\n4,Cog,1\n',
    );
  });

  it('refuses a table that breaks off in a row, and a value of blanks, which would match the records without one', async () => {
    const options = { type: 'Tool', match: 'Name', missing: 'delete' };
    await csv('Name,Size,Weight\nSaw,1,2\nAxe,30,4\n,5,6', { type: 'Tool' });
    await expect(csv('Name,Size,Weight\nSaw,1,2\nAxe,3', options)).rejects.toThrow('looks cut short');
    await expect(file('{"name": " ", "size": 9}', options)).rejects.toThrow('no value to be matched by');
    expect(await csv('Name,Size,Weight\nSaw,1\nAxe,30', options)).toMatchObject({ updated: 2, deleted: 1 });
  });

  it('works for JSON and YAML, and spares a record that the file names', async () => {
    await csv('key,Name,Age\nrex,Rex,1\ntom,Tom,2\nzed,Zed,3', { type: 'Pet' });
    const options = { match: 'Name', missing: 'delete' };
    await file('{"name": "Rex", "age": null}\n{"name": "Bo"}\n{"$ref": "tom", "age": 4}\n', {
      ...options,
      type: 'pet',
    });
    await file('records: [{type: Pet, name: Bo, age: 9}]', { match: 'name' });
    expect(await printed('Pet', 'jsonl', ['Name', 'age'])).toBe(
      '{"Name":"Rex","age":null}\n{"Name":"Tom","age":4}\n{"Name":"Bo","age":9}\n',
    );
  });

  it('keeps no one from saving during a dry run, which sees its own changes', async () => {
    const other = await openStore({ url: testDatabaseUrl(), repository: store.name });
    async function* bytes() {
      yield Buffer.from(
        '{"configs": [{"type": "Type", "key": "Lamp"}]}\n{"records": [{"type": "Lamp", "key": "lamp"}]}\n',
      );
      await csv('Name\nMeanwhile', { type: 'Visit' });
      yield Buffer.from('{"records": [{"key": "lamp", "title": "Lit"}]}\n');
    }
    const rehearsed = await importTransactions(
      other,
      { name: 'a.jsonl', bytes: bytes() },
      { author: 'bo', dryRun: true },
    );
    await other.close();
    expect(rehearsed).toMatchObject({ transactions: 3, created: 2, updated: 1 });
    expect(await printed('Visit', 'csv', ['name'])).toBe('name\nMeanwhile\n');
  });

  it('gives a file to a row without a name that a later import brings, or says that none shows it', async () => {
    await csv('Title,Shelf\nDune,1', { type: 'Tome', into: 'tomes' });
    for (const shelf of [2, 3]) expect((await csv(`Title,Shelf\n,${shelf}`, { type: 'Tome' })).transactions).toBe(1);
    expect(await printed('Tome', 'csv', ['path'])).toMatch(/^path\ntomes\/Dune.md\n(tomes\/Untitled \d+.yaml\n){2}$/);

    await file(
      'configs: [{type: Type, key: Jar}, {type: Navigation, key: jars, path: "jars/{name}", where: {type: Jar}}]',
    );
    const { warnings } = await csv('Name,Title\n,Jam', { type: 'Jar', addFields: true });
    expect(warnings).toEqual([expect.stringContaining('no file shows a Jar without name')]);
  });

  it('says where a cell of a repeated column becomes several members, and its remedy keeps it whole', async () => {
    const table = (rule) => `Title,Remark,Remark\nA,one,two\nB,"above\n\n${rule}\n\nbelow",last`;
    const { warnings } = await csv(table('---'), { type: 'Case', dryRun: true });
    expect(warnings).toEqual([expect.stringMatching(/Remark: a cell on line 3.* write "\*\*\*"/)]);
    expect((await csv(table('***'), { type: 'Case', message: 'From the desk' })).warnings).toEqual([]);
    expect(await printed('Case', 'jsonl', ['remark'])).toContain('["above\\n\\n***\\n\\nbelow","last"]');
    expect(await store.log({ limit: 1 })).toMatchObject([{ message: 'From the desk' }]);
  });

  it('makes no twin of a value whose accents are decomposed', async () => {
    await csv('Name\nCaf\u00e9', { type: 'Shop' });
    expect(await csv('Name\nCafe\u0301', { type: 'Shop', match: 'name' })).toMatchObject({ created: 0 });
  });

  it('refuses a row that could be the wrong record', async () => {
    await csv('Name,Floor\nHall,1\nDen,1', { type: 'Room' });
    const matching = (text, match) => expect(csv(text, { type: 'Room', match })).rejects;
    await matching('Name,Floor\nHall,1', 'floor').toThrow('2 records of the type Room have the value "1"');
    await matching('Name,Floor\nLoft,2\nLoft,3', 'name').toThrow('"Loft" is on line 2 too');
    await matching('Name,Floor\n,2', 'name').toThrow('no value to be matched by');
    await matching('Name,Floor\nHall,2', 'size').toThrow('no column is named "size"');
  });
});

describe('the output of query', () => {
  beforeAll(() =>
    file(`
configs:
  - {type: Field, key: crew, dataType: relation, allowMultiple: true, attributes: [name]}
  - {type: Type, key: Job, fields: [title, tags, description, partOf, crew]}
  - {type: Navigation, key: jobs, path: "jobs/{key}", where: {type: Job}}
records:
  - {type: Job, key: sum, title: "=1+1", tags: [remove, x], description: "  code\\n\\n\\"b\\"\\n"}
  - {type: Job, key: wide, title: 日本, partOf: sum, crew: [{sum: {name: lead}}]}`),
  );

  it('changes nothing when it is imported again', async () => {
    for (const format of ['json', 'jsonl', 'yaml'])
      expect(await file(await printed('Job', format))).toMatchObject({ transactions: 0 });
    for (const fields of [undefined, ['key', 'id', 'title', 'path']])
      expect(await csv(await printed('Job', 'csv', fields), { type: 'Job' })).toMatchObject({ transactions: 0 });
  });

  it('changes nothing when it is matched by key', async () => {
    const text = await printed('Job', 'csv');
    expect(await csv(text, { type: 'Job', match: 'key', missing: 'delete' })).toMatchObject({ transactions: 0 });
  });

  it('is a table whose columns line up', async () => {
    expect(await printed('Job', 'table', ['title', 'tags', 'path'])).toBe(
      'title  tags       path\n=1+1   remove, x  jobs/sum.yaml\n日本              jobs/wide.yaml\n',
    );
  });

  it('has no cell that a spreadsheet would run, and each comes back', () => {
    const text = fc.string({ unit: fc.constantFrom(...'=+-@\'", \t\na;') }).map((start) => start.trimEnd());
    const comesBack = (cell) => {
      const row = csvRow([cell, 'end']);
      expect(row).not.toMatch(/^"?\s*[=+\-@]/);
      expect(sampleRows(row, ',')[0].cells).toEqual([cell, 'end']);
    };
    fc.assert(fc.property(text, comesBack), { seed: 1, numRuns: 500 });
  });
});
