import { compared, type Contestant, type Figure, interleave } from '../figures.ts';
import { fileOf, pathOf, taskOf } from '../lab/corpus.ts';
import type { Lab } from '../lab/lab.ts';
import { run, verify } from '../lab/programs.ts';
import { newRepository } from '../lab/repositories.ts';

const TASKS = 1000;

export function bareNode(lab: Lab): Contestant {
  return async () => ({ node: (await run(process.execPath, ['-e', '0'], { env: lab.env })).ms });
}

/** What a script pays for each call: the start of a process, the login, and the work. */
export async function commands(lab: Lab): Promise<Figure[]> {
  const repository = await newRepository(lab, TASKS);
  const call = (...args: string[]) => lab.entityfs([...args, '--repo', repository]);
  const ms = await interleave(lab, lab.runs, [
    async (turn) => {
      const { key, title } = taskOf(turn, TASKS);
      const { ms: get, output } = await call('get', key!, '--json');
      verify('the title from get', JSON.parse(output).title, title);
      return { get };
    },
    async (turn) => {
      const { ms: cat, output } = await call('cat', pathOf(turn));
      verify('the text from cat', output, fileOf(taskOf(turn, TASKS)));
      return { cat };
    },
    async (turn) => {
      const number = TASKS - 1 - turn;
      const { ms: set, output } = await call('set', taskOf(number, TASKS).key!, 'status=paused');
      verify('the path from set', output.trim(), pathOf(number));
      return { set };
    },
    bareNode(lab),
  ]);
  return ['get', 'cat', 'set'].map((name) =>
    compared(`\`${name}\` in 1,000, the whole command`, ms(name), '`node -e 0`', ms('node'), 4),
  );
}
