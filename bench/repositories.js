import { createWriteStream, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { CONFIGS, fileOf, pathOf, recordsOf, taskOf } from './corpus.js';
import { counted } from './figures.js';
import { interruption, MINUTE, verify } from './programs.js';

/** Repositories whose names start so never outlast a run, even in a database that is kept. */
const SCRATCH = 'bench_scratch_';
const shared = new Map();
let made = 0;

export async function writeLines(lab, name, items, line = JSON.stringify) {
  const path = lab.path(name);
  function* lines() {
    for (const item of items) yield `${line(item)}\n`;
  }
  await pipeline(lines, createWriteStream(path), { signal: interruption.signal });
  return path;
}

export async function countTasks(lab, name) {
  return Number((await lab.sql(`select count(*) from ${name}.entities where type = 'Task'`))[0].count);
}

export async function versionOf(lab, name) {
  return (await lab.sql(`select version from ${name}.head`))[0].version;
}

/** One with the config, and no records. */
export async function emptyRepository(lab, name = SCRATCH + ++made) {
  await lab.entityfs(['import', lab.file('configs.json', JSON.stringify({ configs: CONFIGS })), '--repo', name]);
  return name;
}

/** One that the scenario may change. */
export async function newRepository(lab, size, name) {
  if (size >= 100_000) console.error(`  importing ${counted(size)} tasks`);
  const repository = await emptyRepository(lab, name);
  const records = await writeLines(lab, 'records.jsonl', recordsOf(size));
  await lab.entityfs(['import', records, '--repo', repository], { timeoutMs: 60 * MINUTE });
  rmSync(records);
  verify('the imported tasks', await countTasks(lab, repository), size);
  await settle(lab, repository);
  return repository;
}

/** Does now what Postgres would do in the middle of a measurement. */
export async function settle(lab, name) {
  await lab.sql(`vacuum (analyze) ${['entity', 'term', 'words'].map((table) => `${name}.${table}`).join(', ')}`);
  await lab.sql('checkpoint');
}

function once(key, make) {
  if (!shared.has(key)) shared.set(key, make());
  return shared.get(key);
}

/** One for all scenarios of the run. */
export function sharedRepository(lab, size) {
  return once(size, () => newRepository(lab, size));
}

/** The one that `--keep` keeps. */
export function largeRepository(lab) {
  return once('large', async () => {
    const name = `tasks_${lab.entities}`;
    const [{ present }] = await lab.sql(`select to_regclass('${name}.entities') is not null present`);
    if (present && (await countTasks(lab, name)) === lab.entities) return name;
    await lab.sql(`drop schema if exists ${name} cascade`);
    return newRepository(lab, lab.entities, name);
  });
}

export async function dropScratch(lab) {
  for (const { nspname } of await lab.sql(`select nspname from pg_namespace where nspname ~ '^${SCRATCH}\\w+$'`)) {
    await lab.sql(`drop schema ${nspname} cascade`);
  }
}

/** An ordinary folder with the same `tasks/` as a repository of that size. */
export function plainFolder(lab, size) {
  return once(`folder ${size}`, () => {
    const dir = lab.folder('plain');
    mkdirSync(join(dir, 'tasks'));
    for (let n = 0; n < size; n++) writeFileSync(join(dir, pathOf(n)), fileOf(taskOf(n, size)));
    return { dir };
  });
}
