import { join } from 'node:path';
import { startCaller } from '../lab/caller.ts';
import { fileOf, pathOf, RARE, type Task, taskOf } from '../lab/corpus.ts';
import { compared, type Contestant, type Figure, interleave } from '../figures.ts';
import { openSearch } from '../lab/internals.ts';
import type { Lab } from '../lab/lab.ts';
import { bounded, MINUTE, verify } from '../lab/programs.ts';
import { settle, sharedRepository, versionOf, writeLines } from '../lab/repositories.ts';
import { bareNode } from './commands.ts';

const TASKS = 100_000;
const TRANSACTIONS = 10_000;
const PER_TURN = 40;

function revised(n: number): Task {
  const task = taskOf(n, TASKS);
  return { ...task, description: `Revised. ${task.description}` };
}

export async function history(lab: Lab): Promise<Figure[]> {
  const [repository, call] = [await sharedRepository(lab, TASKS), await startCaller(lab)];
  const start = await versionOf(lab, repository);
  const transactions = Array.from({ length: TRANSACTIONS }, (_, n) => {
    const { key, description } = revised(n);
    return { records: [{ key, description }] };
  });
  const file = await writeLines(lab, 'history.jsonl', transactions);
  await lab.entityfs(['import', file, '--repo', repository], { timeoutMs: 10 * MINUTE });
  verify('the transactions', (await versionOf(lab, repository)) - start, TRANSACTIONS);
  await settle(lab, repository);

  // No task and no version is read twice. The task n is read at the last version before its revision.
  const { dir } = await lab.mount(repository);
  const numbers = (turn: number) => Array.from({ length: PER_TURN }, (_, at) => at * (TRANSACTIONS / PER_TURN) + turn);
  const past = (n: number) => ({
    path: join(dir, `.binder/history/${start + n}`, pathOf(n)),
    expected: fileOf(taskOf(n, TASKS)),
  });
  const present = (n: number) => ({ path: join(dir, pathOf(n)), expected: fileOf(revised(n)) });
  const ms = await interleave(lab, lab.runs, [
    async (turn) => ({ past: await call('read', numbers(turn).map(past)) }),
    async (turn) => ({ present: await call('read', numbers(turn).map(present)) }),
  ]);
  return [compared('a file at one of 10,000 old versions', ms('past'), 'cold, at the present', ms('present'), 3)];
}

async function searcher(lab: Lab, name: string, size: number): Promise<Contestant> {
  const repository = await sharedRepository(lab, size);
  const query = await openSearch(lab, repository, await versionOf(lab, repository));
  return async () => {
    const { ms, output } = await lab.entityfs(['search', RARE.word, '--json', '--repo', repository]);
    verify('the hits of search', JSON.parse(output).length, RARE.count);
    const queries = [];
    while (queries.length < PER_TURN) {
      const began = performance.now();
      const found = await bounded(query(RARE.word), 'a search');
      queries.push(performance.now() - began);
      verify('the hits of the query', found.length, RARE.count);
    }
    return { [name]: ms, [`${name}Query`]: queries };
  };
}

export async function search(lab: Lab): Promise<Figure[]> {
  const ms = await interleave(lab, lab.runs, [
    await searcher(lab, 'many', TASKS),
    await searcher(lab, 'few', 1000),
    bareNode(lab),
  ]);
  return [
    compared('`search` for a rare word in 100,000', ms('many'), 'in 1,000', ms('few'), 2),
    compared('the query of that search alone', ms('manyQuery'), 'in 1,000', ms('fewQuery'), 2),
    compared('`search` in 1,000, the whole command', ms('few'), '`node -e 0`', ms('node'), 4),
  ];
}
