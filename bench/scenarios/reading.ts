import { join } from 'node:path';
import { absolute, compared, type Figure, interleave } from '../figures.ts';
import type { Drive, Folder, Lab } from '../lab/lab.ts';
import { startDelay } from '../lab/delay.ts';
import { run } from '../lab/programs.ts';
import { nestedFolder, nestedRepository, plainFolder, sharedRepository } from '../lab/repositories.ts';
import * as tools from '../lab/tools.ts';
import { parentOf, processorTimeOf } from '../lab/usage.ts';

const FILES = 10_000;
const CACHING = ['-o', 'kernel_cache,entry_timeout=3600,attr_timeout=3600,negative_timeout=3600'];

/** How the files lie: a repository, and an ordinary folder with the same bytes. */
interface Shape {
  readonly label: string;
  repository(lab: Lab, size: number): Promise<string>;
  folder(lab: Lab, size: number): Folder;
}

const FLAT: Shape = { label: '10,000 files', repository: sharedRepository, folder: plainFolder };
const NESTED: Shape = { label: '10,000 in 1,000 folders', repository: nestedRepository, folder: nestedFolder };

/** The time of some work on a drive, and the processor time that it costs the serving process and Postgres. */
async function withProcessorTime(lab: Lab, name: string, { pid }: Drive, work: () => Promise<number>) {
  const postgres = parentOf((await lab.sql('select pg_backend_pid() pid'))[0]!.pid);
  const [served, stored] = [processorTimeOf(pid), processorTimeOf(postgres)];
  const ms = await work();
  return {
    [name]: ms,
    [`${name}Own`]: processorTimeOf(pid) - served,
    [`${name}Postgres`]: processorTimeOf(postgres) - stored,
  };
}

/** Contestants that run a tool twice: on a fresh mount, and again. */
async function contest(lab: Lab, tool: tools.Tool, shape: Shape, size = FILES) {
  const [repository, plain] = [await shape.repository(lab, size), shape.folder(lab, size)];
  async function twice(name: string, mount: Folder) {
    return { [name]: await tool(lab, mount, size), [`${name}Again`]: await tool(lab, mount, size) };
  }
  return {
    disk: () => twice('disk', plain),
    bindfs: (name: string, options?: string[]) => () =>
      lab.on(lab.bindfs(plain.dir, options), (mount) => twice(name, mount)),
    drive: (name: string, flags?: string[]) => () =>
      lab.on(lab.mount(repository, flags), async (mount) => ({
        ...(await withProcessorTime(lab, name, mount, () => tool(lab, mount, size))),
        [`${name}Again`]: await tool(lab, mount, size),
      })),
  };
}

function firstRun(work: string, ms: (name: string) => readonly number[], target?: number): Figure[] {
  return [
    compared(`${work}, first`, ms('drive'), 'bindfs', ms('bindfs'), target),
    absolute(`${work}, first: CPU of the mount`, ms('driveOwn'), 'ms'),
    absolute(`${work}, first: CPU of Postgres`, ms('drivePostgres'), 'ms'),
  ];
}

/** The baselines must read the very bytes that the drive serves. */
async function checkSameFiles(lab: Lab, { repository, folder }: Shape) {
  await lab.on(lab.mount(await repository(lab, FILES)), ({ dir }) =>
    run('diff', ['-rq', join(dir, 'tasks'), join(folder(lab, FILES).dir, 'tasks')]),
  );
}

export async function grep(lab: Lab): Promise<Figure[]> {
  await checkSameFiles(lab, FLAT);
  const { disk, bindfs, drive } = await contest(lab, tools.grep, FLAT);
  const ms = await interleave(lab, lab.runs, [
    drive('drive'),
    bindfs('bindfs'),
    bindfs('caching', CACHING),
    disk,
    drive('readOnly', ['--read-only']),
  ]);
  const work = `\`grep -r\`, ${FLAT.label}`;
  const again = `${work}, again`;
  return [
    ...firstRun(work, ms, 1),
    compared(again, ms('driveAgain'), 'bindfs', ms('bindfsAgain'), 0.5),
    compared(again, ms('driveAgain'), 'caching bindfs', ms('cachingAgain'), 0.5),
    compared(again, ms('driveAgain'), lab.disk, ms('diskAgain'), 3),
    compared(`${again}, read-only`, ms('readOnlyAgain'), lab.disk, ms('diskAgain'), 1.5),
  ];
}

function toolBeside(label: string, tool: tools.Tool, shape: Shape, targets: { first?: number; again?: number }) {
  return async (lab: Lab): Promise<Figure[]> => {
    const { disk, bindfs, drive } = await contest(lab, tool, shape);
    const ms = await interleave(lab, lab.longRuns, [drive('drive'), bindfs('bindfs'), disk]);
    const work = `${label}, ${shape.label}`;
    return [
      ...firstRun(work, ms, targets.first),
      compared(`${work}, again`, ms('driveAgain'), lab.disk, ms('diskAgain'), targets.again),
    ];
  };
}

export async function nestedGrep(lab: Lab): Promise<Figure[]> {
  await checkSameFiles(lab, NESTED);
  return toolBeside('`grep -r`', tools.grep, NESTED, { first: 1.5, again: 3 })(lab);
}

export const ls = toolBeside('`ls -l`', tools.lsLong, FLAT, { again: 1.5 });
export const rg = toolBeside('`rg`', tools.rg, FLAT, { first: 1.5 });
export const nestedRg = toolBeside('`rg`', tools.rg, NESTED, { first: 2 });
export const find = toolBeside('`find`', tools.find, FLAT, { first: 4 });
export const nestedFind = toolBeside('`find`', tools.find, NESTED, { first: 4 });

export async function portable(lab: Lab): Promise<Figure[]> {
  const { bindfs, drive } = await contest(lab, tools.grep, FLAT, 1000);
  const ms = await interleave(lab, lab.longRuns, [drive('drive', ['--driver', 'portable']), bindfs('bindfs')]);
  return [
    compared('portable driver: `grep -r`, 1,000 files, first', ms('drive'), 'bindfs', ms('bindfs')),
    compared('portable driver: `grep -r`, 1,000 files, again', ms('driveAgain'), 'bindfs', ms('bindfsAgain')),
  ];
}

function firstGrep(lab: Lab, name: string, repository: string, size: number, flags?: string[]) {
  return () => lab.on(lab.mount(repository, flags), async (mount) => ({ [name]: await tools.grep(lab, mount, size) }));
}

function delayed(shape: Shape, target: number) {
  return async (lab: Lab): Promise<Figure[]> => {
    const repository = await shape.repository(lab, FILES);
    const ms = await interleave(lab, lab.longRuns, [
      firstGrep(lab, 'far', repository, FILES, ['--db', await startDelay(lab, 20)]),
      firstGrep(lab, 'near', repository, FILES),
    ]);
    const work = `\`grep -r\`, ${shape.label}, first, 20 ms from Postgres`;
    return [compared(work, ms('far'), 'no delay', ms('near'), target)];
  };
}

export const delay = delayed(FLAT, 3);
export const nestedDelay = delayed(NESTED, 2);

export async function growth(lab: Lab): Promise<Figure[]> {
  const ms = await interleave(lab, lab.longRuns, [
    firstGrep(lab, 'many', await sharedRepository(lab, 100_000), 100_000),
    firstGrep(lab, 'few', await sharedRepository(lab, FILES), FILES),
  ]);
  return [compared('`grep -r`, 100,000 files, first', ms('many'), '10,000 files', ms('few'), 12)];
}
