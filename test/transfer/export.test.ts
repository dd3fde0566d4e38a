import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { EVERYTHING } from '../../src/model/filter/query.ts';
import { restoreExport } from '../../src/transfer/export/restore.ts';
import { exportText } from '../../src/transfer/export/write.ts';
import { importTransactions } from '../../src/transfer/import-transactions.ts';
import { refusal } from '../model/memory-repository.ts';
import { anyDriver, sandbox } from '../support/mount.ts';
import { basis, commitOn, create, proseOf, update } from '../store/records.ts';
import { openTestStore, sql, testDatabaseUrl } from '../support/postgres.ts';

const FIXTURE = fileURLToPath(new URL('fixtures/export-format-1.jsonl', import.meta.url));
const FORMAT_1 = readFileSync(FIXTURE, 'utf8');
const TASK = { configs: [{ type: 'Type', key: 'Task' }] };

function sourceOf(text) {
  const all = Buffer.from(text);
  const starts = Array.from({ length: Math.ceil(all.length / 4096) }, (_, at) => at * 4096);
  return { name: 'a.jsonl', bytes: Readable.from(starts.map((at) => all.subarray(at, at + 4096))) };
}

function transact(store, ...transactions) {
  const text = transactions.map((one) => JSON.stringify(one)).join('\n');
  return importTransactions(store, sourceOf(text), { author: 'ida' });
}

async function exported(store) {
  let text = '';
  for await (const piece of exportText(store, (await store.head()).version)) text += piece;
  return text;
}

/** All that the store keeps, read past the code under test. */
function tablesOf(store) {
  const tables = {
    head: '*',
    log: 'version, config_version, time, created_at, author, message, undoes',
    reversal: '*',
    type_change: '*',
    entity: '*',
    config: 'id, uid, key, type, fields::text, since, until, time, key_time',
    term: '*',
    words: '*',
    saved_text: '*',
    piece: '*',
  };
  return Promise.all(
    Object.entries(tables).map(([table, columns]) =>
      sql(
        `select md5(string_agg(r::text, ',' order by r::text)) ${table} from (select ${columns} from ${table}) r`,
        `${testDatabaseUrl()}&options=-csearch_path%3D${store.name}`,
      ),
    ),
  );
}

async function expectRestored(store) {
  const copy = await openTestStore();
  const text = await exported(store);
  await restoreExport(copy, sourceOf(text));
  expect(await tablesOf(copy)).toEqual(await tablesOf(store));
  expect((await exported(copy)) === text).toBe(true);
}

describe('an export', () => {
  it('restores every row of any history', async () => {
    const key = fc.constantFrom('a', 'b', 'c', 'd');
    const title = fc.oneof(fc.string({ unit: 'grapheme' }), fc.constantFrom('\\N\t', '\u2028\u009b', '"'));
    const step = fc.oneof(
      fc.record({ type: fc.constant('Task'), key, description: title }),
      fc.record({ $ref: key, key, partOf: fc.option(key) }),
      fc.record({ key, description: title, relatesTo: fc.array(key, { maxLength: 2 }) }),
      fc.record({ key, $delete: fc.constant(true) }),
    );
    const history = fc.array(fc.array(step, { minLength: 1, maxLength: 2 }), { minLength: 25, maxLength: 25 });
    await fc.assert(
      fc.asyncProperty(history, async (transactions) => {
        const store = await openTestStore();
        await transact(store, TASK);
        for (const records of transactions) await transact(store, { records }).catch(() => undefined);
        expect((await store.head()).version).toBeGreaterThan(3);
        await expectRestored(store);
      }),
      { seed: 5, numRuns: 3 },
    );
  });

  it('restores a transaction of many parts, in which the first and the last record swap keys', async () => {
    const store = await openTestStore();
    const keys = Array.from({ length: 5200 }, (_, at) => `t${at}`);
    const swapped = { t0: keys.at(-1), [keys.at(-1)]: 't0' };
    await transact(store, TASK, { records: keys.map((key, at) => ({ type: 'Task', key, uid: `${1e10 + at}` })) });
    await transact(store, {
      records: keys.map((key, at) => ({ uid: `${1e10 + at}`, key: swapped[key] ?? key, title: 'x' })),
    });
    await expectRestored(store);
  });

  it('restores each state of a large text, which share their pieces as before', async () => {
    const store = await openTestStore();
    await transact(store, TASK);
    let task;
    for (const [at, description] of [proseOf(9000), proseOf(9010), proseOf(9020)].entries()) {
      const write = task ? update(task, { description }) : create('long', { description });
      const text = { form: 'form', owner: write.after.uid, sourceText: { text: description, layout: [description] } };
      task = (await commitOn(store, basis(at + 1), [write], [text])).changes[0].after;
    }
    await expectRestored(store);
  });

  it('restores the messages of transactions, under a format that earlier releases refuse', async () => {
    const store = await openTestStore();
    await store.batch(async (batch) => {
      for (const message of ['Plan\n\n"Q3" \u2028', undefined, 'last']) await batch.begin({ author: 'ida', message });
    });
    expect(await exported(store)).toMatch(/^{"entityfs":"export","format":4,.*"message":"last"/s);
    await expectRestored(store);
  });

  it('holds one version, whatever is committed while it is read', async () => {
    const store = await openTestStore();
    await transact(store, TASK, { records: [{ type: 'Task', key: 'mop' }] });
    const before = await exported(store);
    let text = '';
    for await (const piece of exportText(store, 2)) {
      text += piece;
      await transact(store, { records: [{ key: 'mop', $delete: true }] }, { records: [{ type: 'Task', key: 'mop' }] });
    }
    expect(text).toBe(before);
  });

  it('is refused when it is cut short, damaged or of a newer format, and leaves nothing', async () => {
    const store = await openTestStore();
    const refused = (text) => refusal(restoreExport(store, sourceOf(text)));
    const lines = FORMAT_1.split(/(?<=\n)/);
    for (const length of [lines[0].length, 700, FORMAT_1.length - lines.at(-1).length, FORMAT_1.length - 3])
      expect(await refused(FORMAT_1.slice(0, length))).toBe(
        'a.jsonl: the export is cut short: its last line is missing',
      );
    for (let at = 1; at < lines.length - 1; at++)
      expect(await refused(lines.toSpliced(at, 1).join(''))).toMatch(/^a.jsonl:\d+: the export is damaged/);
    expect(await refused(FORMAT_1.replace('Dust', 'Rust'))).toMatch(/checksum does not match/);
    expect(await refused(FORMAT_1.replace('"Dust"', 'Dust'))).toBe(
      'a.jsonl:8: the export is damaged: this line is not JSON',
    );
    for (const path of ['../a', '/a', '.binder/a', 'a/.git/config', 'a/../../b']) {
      const loose = JSON.stringify({ loose: { path, modifiedAt: '2031-04-09', base64: '' } });
      expect(await refused(lines.toSpliced(-1, 0, `${loose}\n`).join(''))).toMatch(/no loose file of a drive/);
    }
    expect(await refused(FORMAT_1 + FORMAT_1)).toMatch(/goes on after its end/);
    expect(await refused(FORMAT_1.replace('"format":1', '"format":5'))).toMatch(/has format 5, .* up to 4/);
    expect((await store.head()).version).toBe(0);
  });

  it('of format 1 opens, also with the line ends of Windows, and only in an empty repository', async () => {
    const store = await openTestStore();
    await restoreExport(store, sourceOf(`\ufeff${FORMAT_1.replaceAll('\n', '\r\n')}`));
    expect(await store.log({ limit: 9 })).toMatchObject([
      { version: 5, author: 'kim', undoes: [4] },
      { version: 4, undoneBy: 5 },
      { version: 3 },
      { version: 2, author: 'jon' },
      { version: 1, author: 'ida', time: Date.parse('2031-04-09T07:30Z') },
    ]);
    expect(await store.snapshot(5).find({ filter: EVERYTHING })).toMatchObject([
      { id: 1, key: 'clean' },
      { id: 2, key: 'mop', fields: { status: 'active' } },
    ]);
    expect(await refusal(restoreExport(store, sourceOf(FORMAT_1)))).toMatch(/already has one, up to version 5/);
  });

  anyDriver((driver) => {
    it('gives a drive with the same bytes, mtimes, log, and loose files but for hidden ones', async () => {
      const box = sandbox();
      const copy = sandbox();
      await box.ok(['import', FIXTURE]);
      const drive = await box.mount({ driver });
      expect(await drive.read('tasks/Mop.md')).toContain("# soon\nstatus: 'active'\n");
      await drive.write('tasks/Sweep.md', '\ufeff---\r\nstatus:   paused\r\n---\r\n# Sweep');
      await drive.run(`mkdir tasks/images; head -c 99999 /dev/urandom > tasks/images/a.png; : > none.txt; echo x > .env
        ln -s images/a.png tasks/link; chmod +x none.txt; mkdir hollow
        touch -d 2020-01-01 tasks/images/a.png none.txt`);
      expect((await box.cli(['export', 'all.jsonl.gz'])).stderr).toMatch(/stay behind: "?\.env/);
      await drive.run('rm .env');
      expect(await box.ok(['export', '-', '--no-loose'])).not.toContain('a.png');
      await copy.run(`entityfs import - < ${box.dir}/all.jsonl.gz`);
      const restored = await copy.mount({ driver });
      const listing = `readlink tasks/link; ls -d hollow; find . -type f -printf '%p %m %T@ ' -exec sha256sum {} \\; | sort; entityfs log --json`;
      expect(await restored.run(listing)).toBe(await drive.run(listing));
    });
  });

  it('leaves no repository behind in a dry run, and no half of a file when it fails', async () => {
    const box = sandbox();
    expect(await box.ok(['import', FIXTURE, '--dry-run'])).toMatch(/^Would import 5 transactions/);
    expect(await sql(`select from pg_namespace where nspname = '${box.repo}'`)).toEqual([]);
    await box.init();
    await sql(`alter table ${box.repo}.stored_text rename to mislaid`);
    expect((await box.sh('echo old > all.jsonl; entityfs export all.jsonl')).code).toBe(1);
    expect(await box.run('cat all.jsonl; ls -A | grep -v home')).toBe('old\nall.jsonl\n');
  });
});
