import { createWriteStream, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { counted } from '../figures.ts';
import { CONFIGS, fileOf, pathOf, recordsOf, taskOf } from './corpus.ts';
import type { Folder, Lab } from './lab.ts';
import { noteOf } from './notes.ts';
import { interruption, MINUTE, verify } from './programs.ts';

/** Repositories whose names start so never outlast a run, even in a database that is kept. */
const SCRATCH = 'bench_scratch_';

export async function writeLines<Item>(
  lab: Lab,
  name: string,
  items: Iterable<Item>,
  line: (item: Item) => string = JSON.stringify,
): Promise<string> {
  const path = lab.path(name);
  function* lines() {
    for (const item of items) yield `${line(item)}\n`;
  }
  await pipeline(lines, createWriteStream(path), { signal: interruption.signal });
  return path;
}

export async function countTasks(lab: Lab, name: string): Promise<number> {
  return Number((await lab.sql(`select count(*) from ${name}.entities where type = 'Task'`))[0]!.count);
}

export async function versionOf(lab: Lab, name: string): Promise<number> {
  return (await lab.sql(`select version from ${name}.head`))[0]!.version;
}

/** One with the config, and no records. */
export async function emptyRepository(lab: Lab, name = SCRATCH + lab.nextNumber()): Promise<string> {
  await lab.entityfs(['import', lab.file('configs.json', JSON.stringify({ configs: CONFIGS })), '--repo', name]);
  return name;
}

/** One that the scenario may change. */
export async function newRepository(lab: Lab, size: number, name?: string): Promise<string> {
  if (size >= 100_000) console.error(`  importing ${counted(size)} tasks`);
  const repository = await emptyRepository(lab, name);
  const records = await writeLines(lab, 'records.jsonl', recordsOf(size));
  await lab.entityfs(['import', records, '--repo', repository], { timeoutMs: 60 * MINUTE });
  rmSync(records);
  verify('the imported tasks', await countTasks(lab, repository), size);
  await settle(lab, repository);
  return repository;
}

async function tablesOf(lab: Lab, name: string): Promise<string[]> {
  const tables = await lab.sql(`select tablename from pg_tables where schemaname = '${name}'`);
  return tables.map(({ tablename }) => `${name}.${tablename}`);
}

/** The size of its tables and indexes, without dead rows. */
export async function liveBytesOf(lab: Lab, name: string): Promise<number> {
  const tables = await tablesOf(lab, name);
  await lab.sql(`vacuum full ${tables.join(', ')}`);
  const sum = tables.map((table) => `pg_total_relation_size('${table}')`).join(' + ');
  return Number((await lab.sql(`select ${sum} bytes`))[0]!.bytes);
}

/** Does now what Postgres would do in the middle of a measurement. */
export async function settle(lab: Lab, name: string): Promise<void> {
  await lab.sql(`vacuum (analyze) ${(await tablesOf(lab, name)).join(', ')}`);
  await lab.sql('checkpoint');
}

/** One for all scenarios of the run. */
export function sharedRepository(lab: Lab, size: number): Promise<string> {
  return lab.once(`repository ${size}`, () => newRepository(lab, size));
}

/** The one that `KEEP` keeps. */
export function largeRepository(lab: Lab): Promise<string> {
  return lab.once('large', async () => {
    const name = `tasks_${lab.entities}`;
    const [table] = await lab.sql(`select to_regclass('${name}.entities') is not null present`);
    if (table!.present && (await countTasks(lab, name)) === lab.entities) return name;
    await lab.sql(`drop schema if exists ${name} cascade`);
    return newRepository(lab, lab.entities, name);
  });
}

export async function dropScratch(lab: Lab): Promise<void> {
  for (const { nspname } of await lab.sql(`select nspname from pg_namespace where nspname ~ '^${SCRATCH}\\w+$'`)) {
    await lab.sql(`drop schema ${nspname} cascade`);
  }
}

/** An ordinary folder with the same `tasks/` as a repository of that size. */
export function plainFolder(lab: Lab, size: number): Folder {
  return lab.once(`folder ${size}`, () => {
    const dir = lab.folder('plain');
    mkdirSync(join(dir, 'tasks'));
    for (let n = 0; n < size; n++) writeFileSync(join(dir, pathOf(n)), fileOf(taskOf(n, size)));
    return { dir };
  });
}

/** An ordinary folder whose `tasks/` holds so many notes, in a tenth as many folders. */
export function nestedFolder(lab: Lab, size: number): Folder {
  return lab.once(`nested folder ${size}`, () => {
    const dir = lab.folder('nested');
    for (let n = 0; n < size; n++) {
      const { path, text } = noteOf(n, size);
      mkdirSync(dirname(join(dir, 'tasks', path)), { recursive: true });
      writeFileSync(join(dir, 'tasks', path), text);
    }
    return { dir };
  });
}

/** That folder, imported. One for all scenarios of the run. */
export function nestedRepository(lab: Lab, size: number): Promise<string> {
  return lab.once(`nested repository ${size}`, async () => {
    const [repository, source] = [SCRATCH + lab.nextNumber(), join(nestedFolder(lab, size).dir, 'tasks')];
    const args = ['import', source, '--into', 'tasks', '--type', 'Note', '--repo', repository];
    await lab.entityfs(args, { timeoutMs: 10 * MINUTE });
    await settle(lab, repository);
    return repository;
  });
}
