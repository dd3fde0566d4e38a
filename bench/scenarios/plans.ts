import { join } from 'node:path';
import { readTasks, saveTasks, spread, startCaller } from '../lab/caller.ts';
import { RARE, SAMPLED } from '../lab/corpus.ts';
import type { Figure } from '../figures.ts';
import type { Lab } from '../lab/lab.ts';
import { explainingDatabase, plansOf, scansFor, scansIn } from '../lab/plans.ts';
import { largeRepository } from '../lab/repositories.ts';

export async function plans(lab: Lab): Promise<Figure[]> {
  const [repository, call] = [await largeRepository(lab), await startCaller(lab)];
  const db = explainingDatabase(lab);

  const where = JSON.stringify({ description: { op: 'contains', value: RARE.word } });
  const substring = () => lab.entityfs(['query', '--where', where, '--limit', '2', '--repo', repository, ...db]);
  if (scansIn(await plansOf(lab, 'a substring', substring)).length === 0) {
    throw new Error('the check does not notice the scan that a substring needs');
  }

  const mount = await lab.mount(repository, db);
  // Postgres may change to another plan after five runs of a statement.
  const numbers = spread(8, 1, lab.entities);
  const figures = [];
  for (const [what, work] of Object.entries({
    'a lookup': () => readTasks(call, mount, numbers),
    'a listing': () => call('list', join(mount.dir, 'by-tag/sample'), SAMPLED),
    'a save': () => saveTasks(lab, call, repository, mount, numbers),
  })) {
    figures.push(await scansFor(lab, what, work));
  }
  return figures;
}
