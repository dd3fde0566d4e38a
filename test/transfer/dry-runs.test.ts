import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import pg from 'pg';
import { expect, it } from 'vitest';
import { openStore } from '../../src/store/open.ts';
import { importWorkspace } from '../../src/transfer/binder/import-workspace.ts';
import { restoreExport } from '../../src/transfer/export/restore.ts';
import { importFolder } from '../../src/transfer/folder/import-folder.ts';
import { sandbox } from '../support/mount.ts';
import { freshRepositoryName, openTestStore, testDatabaseUrl } from '../support/postgres.ts';

const sourceOf = (text) => ({ name: 'input', bytes: Readable.from([Buffer.from(text)]) });

async function emptyRepository() {
  const repository = freshRepositoryName();
  await (await openStore({ url: testDatabaseUrl(), repository, create: true })).close();
  return openTestStore({ repository, create: false });
}

/** The dry run has to end while someone else holds the write lock, and to tell what the real one then does. */
async function expectRehearsed(store, run) {
  const writer = new pg.Client({ connectionString: testDatabaseUrl() });
  await writer.connect();
  const { version } = await store.head();
  let rehearsed;
  try {
    await writer.query(`begin; select from ${store.name}.head for update`);
    rehearsed = await run({ author: 'ida', dryRun: true });
  } finally {
    await writer.end();
  }
  expect((await store.head()).version).toBe(version);
  const { transactions, created, updated, deleted, warnings, notes } = await run({ author: 'ida' });
  expect(transactions).toBeGreaterThan(0);
  expect(rehearsed).toMatchObject({ transactions, created, updated, deleted, warnings, ...(notes && { notes }) });
}

it('the dry run of a folder takes no lock, the first time and the next', async () => {
  const [store, top] = [await emptyRepository(), `${sandbox().dir}/notes`];
  const write = (files) => Object.entries(files).forEach(([path, text]) => writeFileSync(`${top}/${path}`, text));
  const run = (options) => importFolder(store, top, { ...options, share: true });
  mkdirSync(`${top}/trips`, { recursive: true });
  write({
    'a.md': '---\nrank: 1\nmood: calm\n---\nSee [[b]].\n',
    'trips/b.md': '---\nrank: [\n---\n',
    'trips/map.png': 'x',
  });
  await expectRehearsed(store, run);
  write({ 'a.md': '---\nrank: 2\n---\n', 'trips/c.md': '---\nplace: coast\n---\n', 'trips/map.png': 'y' });
  await expectRehearsed(store, run);
});

it('the dry run of an export takes no lock', async () => {
  const [store, text] = [await emptyRepository(), readFileSync('test/released/fixtures/export.jsonl')];
  await expectRehearsed(store, (options) => restoreExport(store, sourceOf(text), options));
});

it('the dry run of a workspace takes no lock', async () => {
  const store = await emptyRepository();
  const [type, mop] = ['1xxxxxxxxxx', '2xxxxxxxxxx'];
  const log = [
    { configs: { Task: { id: 1, uid: type, key: 'Task', type: 'Type' } } },
    { records: { [mop]: { id: 1, uid: mop, key: 'mop', type: 'Task', status: 'odd' } } },
    { records: { [mop]: { title: 'Mop' } } },
  ].map((changes, at) => `${JSON.stringify({ id: at + 1, author: 'bo', ...changes })}\n`);
  await expectRehearsed(store, (options) => importWorkspace(store, sourceOf(log.join('')), options));
});
