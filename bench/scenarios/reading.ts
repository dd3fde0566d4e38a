import { join } from 'node:path';
import { compared, type Figure, interleave } from '../figures.ts';
import type { Folder, Lab } from '../lab/lab.ts';
import { startDelay } from '../lab/delay.ts';
import { run } from '../lab/programs.ts';
import { plainFolder, sharedRepository } from '../lab/repositories.ts';
import * as tools from '../lab/tools.ts';

const FILES = 10_000;
const CACHING = ['-o', 'kernel_cache,entry_timeout=3600,attr_timeout=3600,negative_timeout=3600'];

/** Contestants that run a tool twice: on a fresh mount, and again. */
async function contest(lab: Lab, tool: tools.Tool, size = FILES) {
  const [repository, plain] = [await sharedRepository(lab, size), plainFolder(lab, size)];
  async function twice(name: string, mount: Folder) {
    return { [name]: await tool(lab, mount, size), [`${name}Again`]: await tool(lab, mount, size) };
  }
  return {
    disk: () => twice('disk', plain),
    bindfs: (name: string, options?: string[]) => () =>
      lab.on(lab.bindfs(plain.dir, options), (mount) => twice(name, mount)),
    drive: (name: string, flags?: string[]) => () =>
      lab.on(lab.mount(repository, flags), (mount) => twice(name, mount)),
  };
}

/** The baselines must read the very bytes that the drive serves. */
async function checkSameFiles(lab: Lab) {
  await lab.on(lab.mount(await sharedRepository(lab, FILES)), ({ dir }) =>
    run('diff', ['-rq', join(dir, 'tasks'), join(plainFolder(lab, FILES).dir, 'tasks')]),
  );
}

export async function grep(lab: Lab): Promise<Figure[]> {
  await checkSameFiles(lab);
  const { disk, bindfs, drive } = await contest(lab, tools.grep);
  const ms = await interleave(lab, lab.runs, [
    drive('drive'),
    bindfs('bindfs'),
    bindfs('caching', CACHING),
    disk,
    drive('readOnly', ['--read-only']),
  ]);
  const again = '`grep -r`, 10,000 files, again';
  return [
    compared('`grep -r`, 10,000 files, first', ms('drive'), 'bindfs', ms('bindfs'), 0.6),
    compared(again, ms('driveAgain'), 'bindfs', ms('bindfsAgain'), 0.5),
    compared(again, ms('driveAgain'), 'caching bindfs', ms('cachingAgain'), 0.5),
    compared(again, ms('driveAgain'), lab.disk, ms('diskAgain'), 5),
    compared(`${again}, read-only`, ms('readOnlyAgain'), lab.disk, ms('diskAgain'), 1.5),
  ];
}

function toolBeside(label: string, tool: tools.Tool, againTarget?: number) {
  return async (lab: Lab): Promise<Figure[]> => {
    const { disk, bindfs, drive } = await contest(lab, tool);
    const ms = await interleave(lab, lab.longRuns, [drive('drive'), bindfs('bindfs'), disk]);
    return [
      compared(`${label}, 10,000 files, first`, ms('drive'), 'bindfs', ms('bindfs')),
      compared(`${label}, 10,000 files, again`, ms('driveAgain'), lab.disk, ms('diskAgain'), againTarget),
    ];
  };
}

export const ls = toolBeside('`ls -l`', tools.lsLong, 1.5);
export const rg = toolBeside('`rg`', tools.rg);
export const find = toolBeside('`find`', tools.find);

export async function portable(lab: Lab): Promise<Figure[]> {
  const { bindfs, drive } = await contest(lab, tools.grep, 1000);
  const ms = await interleave(lab, lab.longRuns, [drive('drive', ['--driver', 'portable']), bindfs('bindfs')]);
  return [
    compared('portable driver: `grep -r`, 1,000 files, first', ms('drive'), 'bindfs', ms('bindfs')),
    compared('portable driver: `grep -r`, 1,000 files, again', ms('driveAgain'), 'bindfs', ms('bindfsAgain')),
  ];
}

function firstGrep(lab: Lab, name: string, repository: string, size: number, flags?: string[]) {
  return () => lab.on(lab.mount(repository, flags), async (mount) => ({ [name]: await tools.grep(lab, mount, size) }));
}

export async function delay(lab: Lab): Promise<Figure[]> {
  const repository = await sharedRepository(lab, FILES);
  const ms = await interleave(lab, lab.longRuns, [
    firstGrep(lab, 'far', repository, FILES, ['--db', await startDelay(lab, 20)]),
    firstGrep(lab, 'near', repository, FILES),
  ]);
  return [compared('`grep -r`, first, 20 ms from Postgres', ms('far'), 'no delay', ms('near'), 3)];
}

export async function growth(lab: Lab): Promise<Figure[]> {
  const ms = await interleave(lab, lab.longRuns, [
    firstGrep(lab, 'many', await sharedRepository(lab, 100_000), 100_000),
    firstGrep(lab, 'few', await sharedRepository(lab, FILES), FILES),
  ]);
  return [compared('`grep -r`, 100,000 files, first', ms('many'), '10,000 files', ms('few'), 12)];
}
