import { absolute, compared, counted, type Figure, interleave } from '../figures.ts';
import { readTasks, saveTasks, spread, startCaller } from '../lab/caller.ts';
import type { Lab } from '../lab/lab.ts';
import { MINUTE, verify } from '../lab/programs.ts';
import { largeRepository, newRepository } from '../lab/repositories.ts';
import { withPeakMemory } from '../lab/usage.ts';

const SIZE = 1000;
const SAVES = 40;
const WRITER = 'bench_writer';

export async function check(lab: Lab): Promise<Figure[]> {
  const args = ['check', '--json', '--repo', await largeRepository(lab)];
  const { ms, output, megabytes } = await withPeakMemory(lab, args, 120 * MINUTE);
  verify('the faults', JSON.parse(output).faults.length, 0);
  return [
    absolute(`\`check\` of ${counted(lab.entities)} entities`, [ms], 'ms'),
    absolute('its memory at the peak', [megabytes], 'MB', 300),
  ];
}

/** The triggers that keep a writer from the past do not run for the owner. */
export async function guards(lab: Lab): Promise<Figure[]> {
  const [call, repository] = [await startCaller(lab), await newRepository(lab, SIZE)];
  if ((await lab.sql(`select from pg_roles where rolname = '${WRITER}'`)).length === 0)
    await lab.sql(`create role ${WRITER} login`);
  await lab.entityfs(['grant', WRITER, 'writer', '--repo', repository]);
  const contestant = (name: string, url: string, offset: number) => (turn: number) =>
    lab.on(lab.mount(repository, ['--db', url]), async (mount) => {
      const tasks = spread(SAVES, 2 * turn + offset, SIZE);
      await readTasks(call, mount, tasks);
      return { [name]: await saveTasks(lab, call, repository, mount, tasks) };
    });
  const ms = await interleave(lab, lab.runs, [
    contestant('writer', lab.url.replace(/user=\w+/, `user=${WRITER}`), 0),
    contestant('owner', lab.url, 1),
  ]);
  return [compared("a save under a writer's role", ms('writer'), "the owner's", ms('owner'), 1.1)];
}
