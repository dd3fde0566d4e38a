import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { absolute, compared, type Contestant, counted, type Figure, interleave } from '../figures.ts';
import type { Lab } from '../lab/lab.ts';
import { bounded, MINUTE, run, verify } from '../lab/programs.ts';
import { largeRepository, plainFolder, sharedRepository } from '../lab/repositories.ts';
import { memoryOf } from '../lab/usage.ts';

const FILES = 10_000;
const ANY_PORT = '127.0.0.1:0';

interface Server {
  readonly url: string;
  readonly pid: number;
}

/** Both servers print their URL. */
async function withServer<Result>(
  lab: Lab,
  [program, ...args]: readonly string[],
  work: (server: Server) => Promise<Result>,
) {
  const child = spawn(program!, args, { env: { ...lab.env, RCLONE_CONFIG: '' }, stdio: ['ignore', 'pipe', 'pipe'] });
  lab.atEnd(() => child.kill('SIGKILL'));
  const printed = new Promise<string>((resolve) => {
    for (const input of [child.stdout, child.stderr])
      createInterface({ input }).on('line', (line) => {
        const url = /http:\/\/[\w.:/]+/.exec(line)?.[0];
        if (url !== undefined) resolve(url);
      });
  });
  const result = await work({ url: await bounded(printed, `the start of ${program}`), pid: child.pid! });
  child.kill('SIGINT');
  await bounded(once(child, 'exit'), `the end of ${program}`);
  return result;
}

function serving(lab: Lab, repository: string): string[] {
  return [process.execPath, join(lab.checkout, 'bin/entityfs.js'), 'serve', '--repo', repository, '--listen', ANY_PORT];
}

export async function webdavCopy(lab: Lab): Promise<Figure[]> {
  const copier =
    (name: string, command: readonly string[]): Contestant =>
    () =>
      withServer(lab, command, async ({ url }) => {
        const [copy, env] = [lab.folder('copy'), { ...lab.env, RCLONE_CONFIG: '', RCLONE_WEBDAV_URL: url }];
        const { ms } = await run('rclone', ['copy', ':webdav:tasks', copy], { env, timeoutMs: 5 * MINUTE });
        verify('the files copied', readdirSync(copy).length, FILES);
        rmSync(copy, { recursive: true });
        return { [name]: ms };
      });
  const ms = await interleave(lab, lab.longRuns, [
    copier('drive', serving(lab, await sharedRepository(lab, FILES))),
    copier('rclone', ['rclone', 'serve', 'webdav', '--addr', ANY_PORT, plainFolder(lab, FILES).dir]),
  ]);
  const work = `\`rclone copy\` of ${counted(FILES)} files over WebDAV`;
  return [compared(work, ms('drive'), `\`rclone serve webdav\` on ${lab.disk}`, ms('rclone'), 1.5)];
}

/** The memory after a tenth of the listing shows whether it goes on growing. */
export async function webdavListing(lab: Lab): Promise<Figure[]> {
  return withServer(lab, serving(lab, await largeRepository(lab)), async ({ url, pid }) => {
    const began = performance.now();
    const { body } = await fetch(`${url}tasks/`, { method: 'PROPFIND', headers: { Depth: '1' } });
    let [lines, early] = [0, 0];
    for await (const chunk of body!) {
      for (let at = chunk.indexOf(10); at !== -1; at = chunk.indexOf(10, at + 1)) lines++;
      if (early === 0 && lines > lab.entities / 10) early = memoryOf(pid, 'VmHWM');
    }
    verify('the lines of the listing', lines, lab.entities + 4);
    const work = `WebDAV listing of ${counted(lab.entities)} files`;
    return [
      absolute(work, [performance.now() - began], 'ms'),
      absolute(`${work}: peak memory after a tenth`, [early], 'MB'),
      absolute(`${work}: peak memory`, [memoryOf(pid, 'VmHWM')], 'MB'),
    ];
  });
}
