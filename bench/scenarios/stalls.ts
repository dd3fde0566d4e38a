// Work on one file that must not hold up the others.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { absolute, type Figure, interleave } from '../figures.ts';
import { readTasks, startCaller } from '../lab/caller.ts';
import { fileOf, pathOf, taskOf } from '../lab/corpus.ts';
import type { Lab } from '../lab/lab.ts';
import { run, verify } from '../lab/programs.ts';
import { newRepository, versionOf } from '../lab/repositories.ts';
import { memoryOf } from '../lab/usage.ts';

const TASKS = 1000;
const PARAGRAPHS_IN_10_MB = 11_000;
const LEVELS = 9;

export async function largeSave(lab: Lab): Promise<Figure[]> {
  const [repository, call] = [await newRepository(lab, TASKS), await startCaller(lab)];
  const description = Array.from({ length: PARAGRAPHS_IN_10_MB }, (_, n) => taskOf(n, TASKS).description).join('\n\n');
  const ms = await interleave(lab, lab.longRuns, [
    (turn) =>
      lab.on(lab.mount(repository), async (mount) => {
        const source = lab.file(`large-${turn}.md`, fileOf({ ...taskOf(turn, TASKS), description }));
        const [version, waits] = [await versionOf(lab, repository), await readTasks(call, mount, [TASKS - 1])];
        let isSaving = true;
        const saving = run('cp', [source, join(mount.dir, pathOf(turn))]).finally(() => (isSaving = false));
        async function readMeanwhile(): Promise<void> {
          for (waits.length = 0; isSaving; await sleep(5)) waits.push(...(await readTasks(call, mount, [TASKS - 1])));
        }
        const [saved] = await Promise.all([saving, readMeanwhile()]);
        verify('the transactions of the save', (await versionOf(lab, repository)) - version, 1);
        return { save: saved.ms, wait: Math.max(...waits) };
      }),
  ]);
  return [
    absolute('a save of 10 MB', ms('save'), 'ms'),
    absolute('the slowest `cat` of another file meanwhile', ms('wait'), 'ms', 50),
  ];
}

/** Each view embeds the one below six times, down from a milestone to its tasks and up again. */
export async function multiplied(lab: Lab): Promise<Figure[]> {
  const repository = await newRepository(lab, TASKS);
  const viewOf = (level: number) => ({
    type: 'View',
    key: `level${level}`,
    viewFormat: 'block',
    viewContent:
      level === 0 ? '{title}' : `{${level % 2 ? 'contains' : 'partOf'}|view:level${level - 1}}\n\n`.repeat(6),
  });
  const item = { type: 'Navigation', key: 'wide', path: 'wide/{key}', where: { type: 'Milestone' } };
  const configs = [...Array.from({ length: LEVELS + 1 }, (_, n) => viewOf(n)), { ...item, view: `level${LEVELS}` }];
  await lab.entityfs(['import', lab.file('wide.json', JSON.stringify({ configs })), '--repo', repository]);
  const samples = await interleave(lab, lab.longRuns, [
    () =>
      lab.on(lab.mount(repository), async ({ dir, pid }) => {
        const script = `LC_ALL=C cat "$0" 2>&1 | grep -q 'File too large'`;
        const { ms } = await run('sh', ['-c', script, join(dir, 'wide/milestone-0.md')], { env: lab.env });
        return { ms, peak: memoryOf(pid, 'VmHWM') };
      }),
  ]);
  return [
    absolute('refusing a file that views multiply past the limit', samples('ms'), 'ms', 1000),
    absolute("the mount's peak for that", samples('peak'), 'MB', 300),
  ];
}
