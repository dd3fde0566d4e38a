import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, release, totalmem } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { verify } from './programs.js';

const FORMAT = 1;
export const RESULTS = fileURLToPath(new URL('../build/bench', import.meta.url));

export async function describeMachine(lab) {
  const [server] = await lab.sql(`
    select current_setting('server_version') version,
      current_setting('fsync') || ' ' || current_setting('synchronous_commit') durability`);
  verify('fsync and synchronous_commit', server.durability, 'on on');
  return [
    `${availableParallelism()} cores of ${cpus()[0]?.model.trim()}`,
    `${Math.round(totalmem() / 2 ** 30)} GiB`,
    lab.disk,
    `Linux ${/^[\d.]*\d/.exec(release())?.[0]}`,
    `Node ${process.versions.node}`,
    `Postgres ${server.version.split(' ')[0]}`,
  ].join(', ');
}

/** One file for each scenario, so that a run of one leaves the others' results standing. */
export function writeResult(result) {
  mkdirSync(RESULTS, { recursive: true });
  writeFileSync(
    join(RESULTS, `${result.scenario}.json`),
    `${JSON.stringify({ format: FORMAT, ...result }, null, 2)}\n`,
  );
}

export function readResult(scenario) {
  const path = join(RESULTS, `${scenario}.json`);
  if (!existsSync(path)) return null;
  const result = JSON.parse(readFileSync(path, 'utf8'));
  verify(`the format of ${path}`, result.format, FORMAT);
  return result;
}
