import { join } from 'node:path';
import { compared, interleave } from '../figures.js';
import { startDelay } from '../delay.js';
import { run } from '../programs.js';
import { plainFolder, sharedRepository } from '../repositories.js';
import * as tools from '../tools.js';

const FILES = 10_000;
const CACHING = ['-o', 'kernel_cache,entry_timeout=3600,attr_timeout=3600,negative_timeout=3600'];

/** Contestants that run a tool twice: on a fresh mount, and again. */
async function contest(lab, tool, size = FILES) {
  const [repository, plain] = [await sharedRepository(lab, size), plainFolder(lab, size)];
  async function twice(name, mount) {
    return { [name]: await tool(lab, mount, size), [`${name}Again`]: await tool(lab, mount, size) };
  }
  return {
    disk: () => twice('disk', plain),
    bindfs: (name, options) => () => lab.on(lab.bindfs(plain.dir, options), (mount) => twice(name, mount)),
    drive: (name, flags) => () => lab.on(lab.mount(repository, flags), (mount) => twice(name, mount)),
  };
}

/** The baselines must read the very bytes that the drive serves. */
async function checkSameFiles(lab) {
  await lab.on(lab.mount(await sharedRepository(lab, FILES)), ({ dir }) =>
    run('diff', ['-rq', join(dir, 'tasks'), join(plainFolder(lab, FILES).dir, 'tasks')]),
  );
}

export async function grep(lab) {
  await checkSameFiles(lab);
  const { disk, bindfs, drive } = await contest(lab, tools.grep);
  const ms = await interleave(lab.runs, [
    drive('drive'),
    bindfs('bindfs'),
    bindfs('caching', CACHING),
    disk,
    drive('readOnly', ['--read-only']),
  ]);
  const again = '`grep -r`, 10,000 files, again';
  return [
    compared('`grep -r`, 10,000 files, first', ms.drive, 'bindfs', ms.bindfs, 0.6),
    compared(again, ms.driveAgain, 'bindfs', ms.bindfsAgain, 0.5),
    compared(again, ms.driveAgain, 'caching bindfs', ms.cachingAgain, 0.5),
    compared(again, ms.driveAgain, lab.disk, ms.diskAgain, 5),
    compared(`${again}, read-only`, ms.readOnlyAgain, lab.disk, ms.diskAgain, 1.5),
  ];
}

function toolBeside(label, tool, againTarget) {
  return async (lab) => {
    const { disk, bindfs, drive } = await contest(lab, tool);
    const ms = await interleave(Math.min(lab.runs, 3), [drive('drive'), bindfs('bindfs'), disk]);
    return [
      compared(`${label}, 10,000 files, first`, ms.drive, 'bindfs', ms.bindfs),
      compared(`${label}, 10,000 files, again`, ms.driveAgain, lab.disk, ms.diskAgain, againTarget),
    ];
  };
}

export const ls = toolBeside('`ls -l`', tools.lsLong, 1.5);
export const rg = toolBeside('`rg`', tools.rg);
export const find = toolBeside('`find`', tools.find);

export async function portable(lab) {
  const { bindfs, drive } = await contest(lab, tools.grep, 1000);
  const ms = await interleave(Math.min(lab.runs, 3), [drive('drive', ['--driver', 'portable']), bindfs('bindfs')]);
  return [
    compared('portable driver: `grep -r`, 1,000 files, first', ms.drive, 'bindfs', ms.bindfs),
    compared('portable driver: `grep -r`, 1,000 files, again', ms.driveAgain, 'bindfs', ms.bindfsAgain),
  ];
}

function firstGrep(lab, name, repository, size, flags) {
  return () => lab.on(lab.mount(repository, flags), async (mount) => ({ [name]: await tools.grep(lab, mount, size) }));
}

export async function delay(lab) {
  const repository = await sharedRepository(lab, FILES);
  const ms = await interleave(Math.min(lab.runs, 3), [
    firstGrep(lab, 'far', repository, FILES, ['--db', await startDelay(lab, 20)]),
    firstGrep(lab, 'near', repository, FILES),
  ]);
  return [compared('`grep -r`, first, 20 ms from Postgres', ms.far, 'no delay', ms.near, 3)];
}

export async function growth(lab) {
  const ms = await interleave(Math.min(lab.runs, 3), [
    firstGrep(lab, 'many', await sharedRepository(lab, 100_000), 100_000),
    firstGrep(lab, 'few', await sharedRepository(lab, FILES), FILES),
  ]);
  return [compared('`grep -r`, 100,000 files, first', ms.many, '10,000 files', ms.few, 12)];
}
