import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { readTasks, saveTasks, spread, startCaller } from '../lab/caller.ts';
import { SAMPLED } from '../lab/corpus.ts';
import { absolute, compared, counted, type Figure, interleave } from '../figures.ts';
import type { Lab } from '../lab/lab.ts';
import { interruption } from '../lab/programs.ts';
import { largeRepository, newRepository } from '../lab/repositories.ts';
import { grep, ls } from '../lab/tools.ts';
import { memoryOf } from '../lab/usage.ts';

const SMALL = 1000;
const PER_TURN = 40;
const pause = (ms: number) => sleep(ms, undefined, { signal: interruption.signal });

export async function scale(lab: Lab): Promise<Figure[]> {
  const call = await startCaller(lab);
  const contestant = (name: string, repository: string, size: number) => (turn: number) =>
    lab.on(lab.mount(repository), async (mount) => {
      const [first, ...others] = spread(PER_TURN, turn, size);
      return {
        [`${name} mount`]: mount.ms,
        [`${name} first`]: await readTasks(call, mount, [first!]),
        [`${name} cat`]: await readTasks(call, mount, others),
        [`${name} list`]: await call('list', join(mount.dir, 'by-tag/sample'), SAMPLED),
        [`${name} save`]: await saveTasks(lab, call, repository, mount, others),
      };
    });
  const ms = await interleave(lab, lab.runs, [
    contestant('large', await largeRepository(lab), lab.entities),
    contestant('small', await newRepository(lab, SMALL), SMALL),
  ]);
  const figures = Object.entries({
    mount: '`mount`',
    first: "a mount's first `cat` by name",
    cat: 'a later cold `cat` by name',
    save: 'a save',
    list: `listing ${SAMPLED} files`,
  }).map(([name, work]) =>
    compared(`${work}, at ${counted(lab.entities)}`, ms(`large ${name}`), 'at 1,000', ms(`small ${name}`), 1.5),
  );
  const slowest = (name: string) => [Math.max(...ms(`${name} save`))];
  return [...figures, compared('the slowest of those saves', slowest('large'), 'at 1,000', slowest('small'))];
}

/** Reads one file after another, none twice, for as long as the folder is being listed. */
export async function stall(lab: Lab): Promise<Figure[]> {
  const [mount, call] = [await lab.mount(await largeRepository(lab)), await startCaller(lab)];
  const quiet = await readTasks(call, mount, spread(PER_TURN, 0, lab.entities));
  let isListing = true;
  async function readMeanwhile() {
    const busy = [];
    for (let turn = PER_TURN; isListing; turn++) {
      busy.push(...(await readTasks(call, mount, spread(1, turn, lab.entities))));
      await pause(50);
    }
    return busy;
  }
  const listing = ls(lab, mount, lab.entities).finally(() => (isListing = false));
  const [listed, busy] = await Promise.all([listing, readMeanwhile()]);
  return [
    absolute(`\`ls\` of ${counted(lab.entities)} files`, [listed], 'ms'),
    compared('a cold `cat` meanwhile', busy, 'a quiet mount', quiet),
    absolute('the slowest `cat` meanwhile', [Math.max(...busy)], 'ms'),
  ];
}

export async function memory(lab: Lab): Promise<Figure[]> {
  const repository = await largeRepository(lab);
  const megabytes = await interleave(lab, lab.longRuns, [
    () => lab.on(lab.mount(repository), ({ pid }) => pause(2000).then(() => ({ idle: memoryOf(pid) }))),
  ]);
  const mount = await lab.mount(repository);
  const ms = await grep(lab, mount, lab.entities);
  return [
    absolute(`\`grep -r\`, ${counted(lab.entities)} files, first`, [ms], 'ms'),
    absolute(`memory at ${counted(lab.entities)}, idle`, megabytes('idle'), 'MB', 100),
    absolute('memory after reading every file', [memoryOf(mount.pid)], 'MB', 400),
    absolute('memory at its peak meanwhile', [memoryOf(mount.pid, 'VmHWM')], 'MB'),
  ];
}
