import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { readTasks, saveFiles, saveTasks, spread, startCaller } from '../lab/caller.ts';
import { fileOf, pathOf, taskOf, TASKS_PER_MILESTONE, titleOf } from '../lab/corpus.ts';
import { absolute, compared, type Figure, interleave } from '../figures.ts';
import type { Lab } from '../lab/lab.ts';
import { run, verify } from '../lab/programs.ts';
import { countTasks, emptyRepository, liveBytesOf, newRepository, versionOf } from '../lab/repositories.ts';
import { grep } from '../lab/tools.ts';

const TASKS = 1000;
const PER_TURN = 100;
const APPENDS = 40;

export async function save(lab: Lab): Promise<Figure[]> {
  const [repository, call] = [await newRepository(lab, TASKS), await startCaller(lab)];
  const saves = (name: string, flags?: string[]) => async (turn: number) =>
    lab.on(lab.mount(repository, flags), async (mount) => ({
      [name]: await saveTasks(lab, call, repository, mount, spread(PER_TURN, turn, TASKS)),
    }));
  const ms = await interleave(lab, lab.runs, [
    saves('native'),
    async () => ({ bare: await call('commit', PER_TURN) }),
    saves('portable', ['--driver', 'portable']),
  ]);
  return [
    compared('a save, `open` to `close`', ms('native'), 'a bare commit', ms('bare'), 6),
    compared('portable driver: a save', ms('portable'), 'a bare commit', ms('bare')),
  ];
}

/** Lines are added to a note of 100 KB, one a save. Dead rows do not count, since Postgres uses their room again. */
export async function append(lab: Lab): Promise<Figure[]> {
  const [notes, repository] = [lab.folder('notes'), await emptyRepository(lab)];
  const paragraphs = Array.from({ length: 110 }, (_, n) => taskOf(n, TASKS).description);
  writeFileSync(join(notes, 'journal.md'), `${paragraphs.join('\n\n')}\n`);
  await lab.entityfs(['import', notes, '--repo', repository]);
  const journal = join((await lab.mount(repository)).dir, basename(notes), 'journal.md');
  const [before, version] = [await liveBytesOf(lab, repository), await versionOf(lab, repository)];
  await run('sh', ['-ec', `for n in $(seq ${APPENDS}); do echo "entry $n" >> "$0"; done`, journal], { env: lab.env });
  verify('the transactions of the saves', (await versionOf(lab, repository)) - version, APPENDS);
  const each = ((await liveBytesOf(lab, repository)) - before) / APPENDS / 1000;
  return [absolute('database growth for one line added to a note of 100 KB', [each], 'KB', 100)];
}

export async function copy(lab: Lab): Promise<Figure[]> {
  const [repository, call] = [await newRepository(lab, TASKS), await startCaller(lab)];
  const { dir } = await lab.mount(repository);
  async function copyNew(turn: number) {
    const [source, first] = [lab.folder('new'), TASKS * (turn + 1)];
    const names = Array.from({ length: TASKS }, (_, at) => {
      const task = { ...taskOf(first + at, TASKS), key: undefined, partOf: 'milestone-0' };
      writeFileSync(join(source, `${task.title}.md`), fileOf(task));
      return `${task.title}.md`;
    });
    const { ms } = await run('cp', [...names, join(dir, 'tasks')], { cwd: source, env: lab.env });
    verify('the tasks after cp', await countTasks(lab, repository), first + TASKS);
    return { drive: ms };
  }
  const ms = await interleave(lab, lab.longRuns, [
    copyNew,
    async () => ({ bare: (await call('commit', TASKS)).reduce((sum, each) => sum + each) }),
  ]);
  return [compared('`cp` of 1,000 new files', ms('drive'), '1,000 bare commits', ms('bare'), 6)];
}

export async function sharing(lab: Lab): Promise<Figure[]> {
  const [repository, call] = [await newRepository(lab, TASKS), await startCaller(lab)];
  const [here, there] = [await lab.mount(repository), await lab.mount(repository)];
  const pairs = (turn: number) =>
    spread(PER_TURN, turn, TASKS).map((n) => [join(here.dir, pathOf(n)), join(there.dir, pathOf(n))] as const);
  const ms = await interleave(lab, lab.runs, [
    async (turn) => ({ drive: await call('propagate', pairs(turn)) }),
    async () => ({ bare: await call('commitAndHear', PER_TURN) }),
  ]);

  const renders = async () => (await lab.status(there.dir)).counters.renders;
  await grep(lab, there, TASKS);
  const before = await renders();
  await call('propagate', pairs(0).slice(0, 1));
  await grep(lab, there, TASKS);
  return [
    compared('`close` to the new bytes on another mount', ms('drive'), 'a bare commit, heard', ms('bare'), 6),
    absolute('renders for `grep -r` after one task changed', [(await renders()) - before], 'files', 1),
  ];
}

export async function milestone(lab: Lab): Promise<Figure[]> {
  const [repository, call] = [await newRepository(lab, TASKS), await startCaller(lab)];
  const expected = `- ${titleOf(TASKS_PER_MILESTONE - 1)}`;
  const ms = await interleave(lab, lab.runs, [
    (turn) =>
      lab.on(lab.mount(repository), async (mount) => {
        const path = join(mount.dir, 'milestones/milestone-0.md');
        return {
          readOne: await readTasks(call, mount, [turn]),
          readAll: await call('read', [{ path, expected }]),
          saveOne: await saveTasks(lab, call, repository, mount, [turn]),
          saveAll: await saveFiles(lab, call, repository, [path]),
        };
      }),
  ]);
  return [
    compared('a milestone of 1,000 tasks, first `cat`', ms('readAll'), 'one task', ms('readOne')),
    compared('a milestone of 1,000 tasks, first save', ms('saveAll'), 'one task', ms('saveOne')),
  ];
}
