import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, release, totalmem } from 'node:os';
import { join } from 'node:path';
import { CHECKOUT } from '../checkout.ts';
import type { Figure } from '../figures.ts';
import type { Lab } from '../lab/lab.ts';
import { verify } from '../lab/programs.ts';

const FORMAT = 1;
export const RESULTS = join(CHECKOUT, 'build/bench');

export interface Result {
  readonly scenario: string;
  readonly time: string;
  readonly machine: string;
  readonly load: number;
  readonly figures: readonly Figure[];
}

export async function describeMachine(lab: Lab): Promise<string> {
  const [server] = await lab.sql<{ version: string; durability: string }>(`
    select current_setting('server_version') version,
      current_setting('fsync') || ' ' || current_setting('synchronous_commit') durability`);
  verify('fsync and synchronous_commit', server!.durability, 'on on');
  return [
    `${availableParallelism()} cores of ${cpus()[0]?.model.trim()}`,
    `${Math.round(totalmem() / 2 ** 30)} GiB`,
    lab.disk,
    `Linux ${/^[\d.]*\d/.exec(release())?.[0]}`,
    `Node ${process.versions.node}`,
    `Postgres ${server!.version.split(' ')[0]}`,
  ].join(', ');
}

/** One file for each scenario, so that a run of one leaves the others' results standing. */
export function writeResult(result: Result): void {
  mkdirSync(RESULTS, { recursive: true });
  writeFileSync(
    join(RESULTS, `${result.scenario}.json`),
    `${JSON.stringify({ format: FORMAT, ...result }, null, 2)}\n`,
  );
}

export function readResult(scenario: string): Result | null {
  const path = join(RESULTS, `${scenario}.json`);
  if (!existsSync(path)) return null;
  const result = JSON.parse(readFileSync(path, 'utf8'));
  verify(`the format of ${path}`, result.format, FORMAT);
  return result;
}
