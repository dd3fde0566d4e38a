import { Readable } from 'node:stream';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Failure } from '../../src/model/failure.ts';
import { EVERYTHING } from '../../src/model/filter/query.ts';
import { openStore } from '../../src/store/open.ts';
import { importCsv } from '../../src/transfer/csv/import-csv.ts';
import { Spool } from '../../src/transfer/input/spool.ts';
import { importTransactions } from '../../src/transfer/import-transactions.ts';
import { anyDriver, sandbox } from '../support/mount.ts';
import { freshRepositoryName, testDatabaseUrl } from '../support/postgres.ts';

const SCHEMA = `
configs:
  - {type: Field, key: cost, name: Net price, dataType: decimal}
  - {type: Field, key: pieces, dataType: integer}
  - {type: Field, key: urgent, dataType: boolean}
  - {type: Type, key: Task, fields: [title, status, dueDate, cost, pieces, tags, partOf]}
  - {type: Type, key: Room}
records:
  - {type: Task, key: old, title: Old, status: active}
  - {type: Room, key: hall}
`;

const sourceOf = (name, content) => ({ name, bytes: Readable.from([Buffer.from(content)]) });
let store;

beforeAll(async () => {
  store = await openStore({ url: testDatabaseUrl(), repository: freshRepositoryName(), create: true });
  await importTransactions(store, sourceOf('a.yaml', SCHEMA), { author: 'ida' });
});
afterAll(() => store.close());

/** What an import would write. It is looked at just before it is rolled back, so all tests share one repository. */
async function rehearse(content, options = {}) {
  let written;
  const watched = {
    batch: (work) =>
      store.batch((batch) =>
        work(batch).catch(async (error) => {
          if (!(error instanceof Failure)) written = await batch.snapshot().find({ filter: EVERYTHING });
          throw error;
        }),
      ),
  };
  const summary = await importCsv(watched, sourceOf('a.csv', content), {
    type: 'Task',
    author: 'ida',
    dryRun: true,
    ...options,
  });
  const records = written.filter(({ version }) => version > 1);
  return { ...summary, records, rows: records.map(({ fields }) => fields) };
}

async function refused(content, options) {
  const error = await rehearse(content, options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(Failure);
  return `${error.describe()}\n${error.remedy}`;
}

async function column(field, cells, { separator = ',', ...options } = {}) {
  const lines = cells.map((cell) => `x${separator}"${cell}"`);
  const { rows } = await rehearse([`title${separator}${field}`, ...lines].join('\n'), options);
  return rows.map(({ title, ...rest }) => Object.values(rest)[0]);
}

describe('a CSV file, as spreadsheets save it', () => {
  const PLAIN = 'title,cost,dueDate\nCafé €,1234.5,2031-04-19\n"Mop, wet",2,2031-05-02\n';
  const ROWS = [
    { title: 'Café €', cost: 1234.5, dueDate: '2031-04-19' },
    { title: 'Mop, wet', cost: 2, dueDate: '2031-05-02' },
  ];
  const GERMAN = 'Title;Net price;Due date\r\nCafé €;1.234,50;19.04.2031\r\nMop, wet;2;02.05.2031\r\n';
  const TABS = 'title\tcost\tdue_date\nCafé €\t1,234.5\t4/19/31\nMop, wet\t2\t5/2/31';

  it.each(
    Object.entries({
      'commas and quotes': PLAIN,
      'a BOM and lone carriage returns': `\ufeff${PLAIN.replaceAll('\n', '\r')}`,
      'semicolons, decimal commas and the day first': GERMAN,
      'a sep= line': `sep=;\r\n${GERMAN}`,
      'Windows-1252': Buffer.from(GERMAN.replace('€', '\x80'), 'latin1'),
      'Mac Roman': Buffer.from(PLAIN.replace('é €', '\x8e \xdb').replaceAll('\n', '\r'), 'latin1'),
      'tabs, the month first and short years': TABS,
      'UTF-16': Buffer.from(`\ufeff${TABS}`, 'utf16le'),
      'UTF-16 without a BOM': Buffer.from(TABS, 'utf16le').swap16(),
      'blanks around cells': 'title , cost, dueDate\nCafé € , 1234.5, 19 Apr 2031\n "Mop, wet" , 2, "May 2, 2031"\n',
      'a title, remarks and empty rows': `Chores,,\nExported,2031-01-05,\n,,\n${PLAIN.replace('\n"', '\n,,\n\n"')}\n\n`,
      'a remark that is nearly as wide': `Made by,Ida,\n${PLAIN}`,
      'a remark that is as wide': `Made by,Ida,Kitchen\n\n${PLAIN}`,
      'an empty row below the names': PLAIN.replace('\n', '\n\n'),
      'a title with the other separator': `Chores, spring, 2031\n\n${GERMAN}`,
      'units, a total and a note': `${PLAIN.replace('\n', '\n,EUR,\n')}Total,1236.5,\n\nSource: the cellar\n`,
      'its header again': PLAIN.replace('\n"', '\ntitle,cost,dueDate\n"'),
      'empty columns around it': PLAIN.replace(/^(.+)$/gm, ',$1,'),
      'a Markdown fence': `\`\`\`csv\n${PLAIN}\`\`\`\n`,
    }),
  )('is read with %s', async (_, content) => {
    expect((await rehearse(content)).rows).toEqual(ROWS);
  });

  it('tells of every row that it leaves out, and of every guess', async () => {
    const text = 'Chores\ntitle,cost,dueDate\nCaf\xe9,$5,19/4/31\nMop,n/a,\nTotal,5,\n';
    expect((await rehearse(Buffer.from(text, 'latin1'))).warnings).toEqual([
      'a.csv: it is not UTF-8, and was read as Windows-1252; if "Café" on line 3 is wrong, give --encoding',
      'a.csv: line 1 stands above the column names, and was left out: "Chores"',
      'a.csv: line 5 is a total or a note below the table, and was left out: "Total 5"',
      'a.csv: cost: "n/a" on line 4, and any like it, counts as no value',
      'a.csv: cost: the currency of "$5" on line 3, and of the others, is not kept',
      'a.csv: dueDate: a year has two digits; "19/4/31" on line 3 was read as 19/4/2031',
    ]);
  });

  it('gives back any text that was quoted, whatever the separator', async () => {
    const unit = fc.constantFrom('a', 'é', '"', ',', ';', '\t', '|', '\n', ' ', '#');
    const text = fc.string({ unit, maxLength: 8 }).map((middle) => `x${middle}y`);
    const rows = fc.array(fc.record({ description: text, details: text }), { minLength: 1, maxLength: 6 });
    await fc.assert(
      fc.asyncProperty(rows, fc.constantFrom(',', ';', '\t', '|'), async (wanted, separator) => {
        const quoted = (cell) =>
          /["\n]/.test(cell) || cell.includes(separator) ? `"${cell.replaceAll('"', '""')}"` : cell;
        const lines = [['description', 'details'], ...wanted.map(Object.values)].map((cells) =>
          cells.map(quoted).join(separator),
        );
        expect((await rehearse(lines.join('\r\n'))).rows).toEqual(wanted);
      }),
      { seed: 5, numRuns: 40 },
    );
  });

  it('may have one column, short rows, or a quote inside a cell', async () => {
    expect((await rehearse('title\nMop; wet\nDust\nSweep\n')).rows).toHaveLength(3);
    expect((await rehearse('title\tcost\n5" nail\n\t2\n"Big" mop\t3')).rows).toEqual([
      { title: '5" nail' },
      { cost: 2 },
      { title: '"Big" mop', cost: 3 },
    ]);
  });

  it.each(['# Items,Name\nfew,Ann\nmany,Bob', 'Name:,Age:\nAnn,old\nBob,young', 'a|b\n---|---\nx|y\n\nz|w'])(
    'takes no row of values for its header: %j',
    async (content) => {
      expect(await rehearse(content, { type: 'Pet' })).toMatchObject({ rows: { length: 2 }, warnings: [] });
    },
  );

  it('takes no value of a single column for the column names', async () => {
    expect(await refused('title\nSmith, John\nDoe\n')).toMatch(/:2: the row has 2 cells/);
  });

  it('is Mac Roman where lines end in CR alone, unless it is UTF-8', async () => {
    const { rows } = await rehearse(Buffer.from('title\rJos\x8e\rK\x9aln', 'latin1'));
    expect(rows).toEqual([{ title: 'José' }, { title: 'Köln' }]);
  });

  it('warns of a row without a key that repeats a record', async () => {
    expect((await rehearse('title\nNew\nOld')).warnings).toEqual([expect.stringMatching(/line 3 is like a Task/)]);
    expect((await rehearse('title,pieces\nOld,2')).warnings).toEqual([]);
  });

  it('settles a spelling by its column, then by the other columns, or by an option', async () => {
    expect(await column('dueDate', ['03/04/2031', '13/04/2031'])).toEqual(['2031-04-03', '2031-04-13']);
    expect(await column('dueDate', ['03/04/2031', '04/13/2031'])).toEqual(['2031-03-04', '2031-04-13']);
    expect(await column('dueDate', ['03/04/2031'], { dateOrder: 'day-first' })).toEqual(['2031-04-03']);
    expect((await rehearse('startDate,dueDate\n03/04/2031,04/30/2031')).rows[0].startDate).toBe('2031-03-04');
    expect(await column('cost', ['1,234', '2,5'])).toEqual([1.234, 2.5]);
    expect(await column('cost', ['1,234', '(2.5)', '7-', '１２'])).toEqual([1234, -2.5, -7, 12]);
    expect(await column('cost', ['1,234'], { decimalMark: '.' })).toEqual([1234]);
    expect(await column('cost', ['1.234'])).toEqual([1.234]);
    expect(await column('pieces', ['1,234'])).toEqual([1234]);
    expect(await column('pieces', ['1.234'], { separator: ';' })).toEqual([1234]);
    expect(await column('urgent', ['WAHR', 'no', 'x'])).toEqual([true, false, true]);
    expect(await column('tags', ['a; b', 'c, d', 'e|f'])).toEqual([
      ['a', 'b'],
      ['c', 'd'],
      ['e', 'f'],
    ]);
  });

  it.each([
    ['title,dueDate\nA,\nB,03/04/2031', /^a.csv:3: dueDate: .* 2031-04-03 or 2031-03-04.*\nGive --date-order/],
    ['dueDate\n13/04/2031\n04/13/2031\n03/04/2031', /^a.csv:4: dueDate: .*the other values disagree/],
    ['title,cost\nA,"1,234"', /^a.csv:2: cost: .* 1234 or 1.234.*\nGive --decimal-mark/],
    ['title;cost\nA;1.234', /^a.csv:2: cost: "1.234" is ambiguous/],
    ['title,pieces\nA,1.234', /^a.csv:2: pieces: "1.234" is ambiguous/],
    ['title,pieces\n"A",1\nB,2.5', /^a.csv:3: pieces: "2.5" is not a whole number/],
    ['title,cost\nA,$1\nB,€1', /^a.csv:3: cost: "€1" is in another currency/],
    ['title,dueDate\nA,47957', /^a.csv:2: dueDate: "47957" is a count of days/],
    ['description,status\n"A\r\nB",active\nC,don', /^a.csv:4: status: "don" is not an option/],
    ['title,partOf\nA,hall\nB,attic', /^a.csv:3: .*partOf: no record has the key or uid "attic"/],
    ['title,cost\nA,1\nB,2\nMop, wet,3', /^a.csv:4: the row has 3 cells, and line 1 names 2/],
    ['title,cost\nA,1\n"B,2\nC,3\n', /^a.csv:3: a quote in this row is not closed/],
    ['description,cost\nA,1\n"B,2\nC,3\n"D",4\n', /^a.csv:3: a quote in this row is not closed/],
    ['Mop,2031-04-19\nDust,2031-05-02', /^a.csv:1: the first row has the value .*\n.*--header 1/],
    ['titel,cost\nA,1', /^a.csv:1: the column "titel" .*\nDid you mean "title"/],
    ['shelf,colour\nA,red', /^a.csv:1: no column is named like a field of Task/],
    ['cost,Net price\n1,2', /^a.csv:1: two columns stand for the field cost/],
    ['key,title\nold,A\nold,B', /^a.csv:3: key: "old" is on line 2 too/],
    ['key,title\nhall,A', /^a.csv:2: "hall" names a Room/],
    ['title\n', /nothing to import/],
    [Buffer.from('\xef\xbb\xbftitle\nCaf\xe9s', 'latin1'), /^a.csv:2: the text is not UTF-8\n.*--encoding/],
    ['PK\x03\x04', /workbook/],
  ])('is refused with its cause: %j', async (content, cause) => {
    expect(await refused(content)).toMatch(cause);
  });

  it('takes the encoding, the separator and the header from options', async () => {
    const content = Buffer.from('cost:pieces\ntitle:cost\n\xcf\xf0\xe8:1', 'latin1');
    const { rows } = await rehearse(content, { encoding: 'windows-1251', separator: ':', header: 2 });
    expect(rows).toEqual([{ title: 'При', cost: 1 }]);
  });

  it('changes the record that a key names, links to later rows, and adds a field for a new column', async () => {
    const text = 'Type,Key,Title,Status,Part of,Shelf\ntask,old,Older,,mop,3\nTask,mop,Mop,DRAFT,,\n';
    const { records, created, updated } = await rehearse(text);
    expect(records.map(({ fields }) => fields)).toEqual([
      { title: 'Older', status: 'active', partOf: records[1].uid, shelf: 3 },
      { title: 'Mop', status: 'draft' },
    ]);
    expect({ created, updated }).toEqual({ created: 2, updated: 2 });
  });

  it('infers the fields of a new type, and keeps as text all that only looks like a number', async () => {
    const text = [
      'ID,Name,Status,Type,Zip,Phone,Code,Weight,Done,Seen,At,Tags,Größe,名前,Code,Pieces',
      '1,Ann,Open,cat,01234,555 123 456,="007",1.5,yes,2031-04-19,2031-04-19 07:30,"a, b",1,x,12e3,4.0',
      '2,Bob,Shut,dog,10115,555 123 457,8,2,No,n/a,2031-04-20,c,12345678901234567890,y,5,5.0',
    ].join('\n');
    const { rows, notes } = await rehearse(text, { type: 'Pet' });
    expect(rows[0]).toEqual({
      petId: 1,
      name: 'Ann',
      petStatus: 'Open',
      petType: 'cat',
      zip: '01234',
      phone: '555 123 456',
      code: ['007', '12e3'],
      weight: 1.5,
      done: true,
      seen: '2031-04-19',
      at: '2031-04-19T07:30:00.000Z',
      tags: ['a', 'b'],
      groE: '1',
      petColumn14: 'x',
      pieces: 4,
    });
    expect(notes.at(-1)).toBe('Each row is a file: a/{name}.md');
  });

  it('is kept on disk once it is large, and read back whole', async () => {
    const chunks = Array.from({ length: 10 }, (_, at) => Buffer.alloc(2 ** 20 + at, at));
    const spool = new Spool();
    await spool.fill(Readable.from(chunks));
    for (let pass = 0; pass < 2; pass++)
      expect(Buffer.concat(await Readable.from(spool.read()).toArray()).equals(Buffer.concat(chunks))).toBe(true);
    await spool.close();
  });

  anyDriver((driver) => {
    it('shows in the drive at once, a file for each row, and can be edited there', async () => {
      const box = sandbox();
      await box.init('blank');
      const drive = await box.mount({ driver });
      await box.run(`printf 'Title;Price;Notes\\nDune;9,99;"Sand\\n\\n# Spice"\\nEmma;;\\n' > books.csv
        entityfs import books.csv --type Book
        printf 'x,y\\n,2\\n3,\\n' | entityfs import - --type Point --into plot/points
        printf 'Имя,Срок: до,Status\\nСад,5,Open\\nДом,6,Open\\n,7,Shut\\n' | entityfs import - --type Job --into jobs`);
      expect(await drive.list('jobs')).toEqual(['Untitled 7.yaml', 'Дом.md', 'Сад.md']);
      expect(await drive.read('jobs/Сад.md')).toBe('---\n"Срок: до": 5\nstatus: Open\n---\n\n# Сад\n');
      await drive.run('sed -i "s/5/8 # days/; s/Open/Shut/" jobs/Сад.md');
      await box.run(`printf 'Имя,Срок: до\\nСад,9\\n' | entityfs import - --type Job --match Имя`);
      await expect
        .poll(() => drive.read('jobs/Сад.md'))
        .toBe('---\n"Срок: до": 9 # days\nstatus: Shut\n---\n\n# Сад\n');
      expect(await drive.read('books/Dune.md')).toBe('---\nprice: 9.99\n---\n\n# Dune\n\nSand\n\n# Spice\n');
      expect(await drive.list('plot/points')).toEqual(['3.yaml', '4.yaml']);
      await drive.run('sed -i s/9.99/12/ books/Dune.md; echo "# Ulysses" > books/Ulysses.md');
      expect(await box.query('{type: Book}')).toMatchObject([{ price: 12 }, { title: 'Emma' }, { title: 'Ulysses' }]);
    });
  });
});

describe('the export of a tracker', () => {
  const asIssues = (lines, options) => rehearse(lines.join('\n'), { type: 'Issue', ...options });

  it.each([
    [['Kind,Issue key,Summary', 'Bug,A-1,Leak', 'Bug,A-2,Rust'], 'a/{issueSummary}.md'],
    [['Card ID,Kind,What', '5f1a2b3c4d5e6f708192a3b4,Bug,Leak', '5f1a2b3c4d5e6f708192a3b5,Bug,Rust'], 'a/{what}.md'],
    [['Name,Day', 'Ann,2031-01-01', 'Ann,2031-01-02', 'Ann,2031-01-03'], 'a/{day}.md'],
    [['No,Name', '1,Leak', '2,', '3,Rust'], 'a/{name}.md'],
    [['Kind,Done', 'Bug,yes', 'Bug,no'], 'a/{id}.yaml'],
  ])('has its files named by what tells the rows of %j apart', async (lines, path) => {
    expect((await asIssues(lines)).notes.at(-1)).toBe(`Each row is a file: ${path}`);
  });

  it('has its files named by --name', async () => {
    const lines = ['Issue key,Summary', 'A-1,Leak'];
    expect((await asIssues(lines, { name: 'issue key' })).notes.at(-1)).toMatch('a/{issueKey}.md');
    expect(await refused(lines.join('\n'), { type: 'Issue', name: 'Sumary' })).toMatch('Did you mean "Summary"');
  });

  it('gives a list by repeating its column', async () => {
    const lines = ['Name,Label,Hours,Label,Hours,Note,Note', 'A,"x, y","1,5",z,2,"a\n\nb",c', 'B,,,z,,,'];
    expect((await asIssues(lines)).rows).toEqual([
      { name: 'A', label: ['x, y', 'z'], hours: [1.5, 2], note: ['a\n\nb', 'c'] },
      { name: 'B', label: ['z'] },
    ]);
    expect((await rehearse('title,tags,tags\nA,"x, y",z')).rows[0].tags).toEqual(['x', 'y', 'z']);
  });

  it('has times with a named month between slashes, or a zone in brackets', async () => {
    expect(await column('seen', ['07/Mar/32 4:05 PM', 'March 7, 2032 4:05 PM (GMT-5:30)'])).toEqual([
      '2032-03-07T16:05:00.000Z',
      '2032-03-07T21:35:00.000Z',
    ]);
  });

  it('is told which cells keep a column from being numbers, wherever they stand', async () => {
    const { warnings } = await asIssues(['Name,Load', 'A,#REF!', 'B,1', 'C,2', 'D,soon', 'E,3']);
    expect(warnings).toEqual([
      'a.csv: Load: it is kept as text, since "#REF!" on line 2, "soon" on line 5 are no number',
    ]);
  });
});

describe('the negatives of an accountant, in a new column', () => {
  it.each([
    [
      ['9.99', '(7.25)', '1,200.50-'],
      [9.99, -7.25, -1200.5],
    ],
    [
      ['2', '(3)'],
      ['2', '(3)'],
    ],
    [
      ['1985', '1990-'],
      ['1985', '1990-'],
    ],
  ])('reads %j as %j', async (cells, values) => {
    expect(await column('balance', cells)).toEqual(values);
  });
});
