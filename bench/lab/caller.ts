import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import type { Calls } from './calls.ts';
import { pathOf, titleOf } from './corpus.ts';
import type { Folder, Lab } from './lab.ts';
import { bounded, verify } from './programs.ts';
import { versionOf } from './repositories.ts';

export type Caller = <Name extends keyof Calls>(
  call: Name,
  ...args: Parameters<Calls[Name]>
) => Promise<Awaited<ReturnType<Calls[Name]>>>;

/** Starts the process of calls.ts for the rest of the scenario, and gives the function that has it make a call. */
export async function startCaller(lab: Lab): Promise<Caller> {
  await lab.sql(`
    create schema if not exists bench_scratch_bare;
    create table if not exists bench_scratch_bare.commits (id serial primary key, text text)`);
  const child = fork(new URL('calls.js', import.meta.url), { env: lab.env, execArgv: [], detached: true });
  lab.atEnd(() => child.kill('SIGKILL'));
  return async (call, ...args) => {
    child.send({ call, args });
    const [{ result, failure }] = await bounded(once(child, 'message'), `the call ${call}`);
    if (failure !== undefined) throw new Error(failure);
    return result;
  };
}

/** The numbers of so many tasks from all over a repository. Each turn gets others, until all were used. */
export function spread(count: number, turn: number, size: number): number[] {
  return Array.from({ length: count }, (_, at) => ((turn * count + at) * 618_031) % size);
}

export function readTasks(call: Caller, { dir }: Folder, numbers: readonly number[]): Promise<number[]> {
  return call(
    'read',
    numbers.map((n) => ({ path: join(dir, pathOf(n)), expected: `# ${titleOf(n)}\n` })),
  );
}

/** Checks that each save became a transaction. */
export async function saveFiles(
  lab: Lab,
  call: Caller,
  repository: string,
  paths: readonly string[],
): Promise<number[]> {
  const before = await versionOf(lab, repository);
  const samples = await call('save', paths);
  verify('the transactions of the saves', (await versionOf(lab, repository)) - before, paths.length);
  return samples;
}

export function saveTasks(
  lab: Lab,
  call: Caller,
  repository: string,
  { dir }: Folder,
  numbers: readonly number[],
): Promise<number[]> {
  return saveFiles(
    lab,
    call,
    repository,
    numbers.map((n) => join(dir, pathOf(n))),
  );
}
