import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { absolute, compared, type Contestant, counted, type Figure, interleave } from '../figures.ts';
import { NEEDLE } from '../lab/corpus.ts';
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

/** Times a client that reads all files of a folder, on both servers. */
async function beside(lab: Lab, runs: number, client: (url: string) => Promise<number>) {
  const contestant =
    (name: string, command: readonly string[]): Contestant =>
    () =>
      withServer(lab, command, async ({ url }) => ({ [name]: await client(url) }));
  const ms = await interleave(lab, runs, [
    contestant('drive', serving(lab, await sharedRepository(lab, FILES))),
    contestant('rclone', ['rclone', 'serve', 'webdav', '--addr', ANY_PORT, plainFolder(lab, FILES).dir]),
  ]);
  return (work: string, target?: number): Figure[] => [
    compared(work, ms('drive'), `\`rclone serve webdav\` on ${lab.disk}`, ms('rclone'), target),
  ];
}

/** rclone pauses 10 ms before each request, so this takes minutes and says little of either server. */
export async function webdavCopy(lab: Lab): Promise<Figure[]> {
  const figures = await beside(lab, 1, async (url) => {
    const [copy, env] = [lab.folder('copy'), { ...lab.env, RCLONE_CONFIG: '', RCLONE_WEBDAV_URL: url }];
    const { ms } = await run('rclone', ['copy', ':webdav:tasks', copy], { env, timeoutMs: 5 * MINUTE });
    verify('the files copied', readdirSync(copy).length, FILES);
    return ms;
  });
  return figures(`\`rclone copy\` of ${counted(FILES)} files over WebDAV`, 1.5);
}

/** The same requests, four at a time as rclone makes them, with no pauses. */
export async function webdavReading(lab: Lab): Promise<Figure[]> {
  const figures = await beside(lab, lab.longRuns, async (url) => {
    const agent = new Agent({ keepAlive: true });
    async function ask(method: string, path: string): Promise<string> {
      const sent = request(new URL(path, url), { method, agent, headers: { Depth: '1' } }).end();
      return text((await once(sent, 'response'))[0]);
    }
    const began = performance.now();
    const paths = (await ask('PROPFIND', 'tasks/')).matchAll(/<D:href>([^<]+\.md)</g);
    let found = 0;
    async function read(): Promise<void> {
      for (const [, path] of paths) if ((await ask('GET', path!)).includes(NEEDLE.word)) found++;
    }
    await bounded(Promise.all(Array.from({ length: 4 }, read)), 'reading over WebDAV');
    const ms = performance.now() - began;
    agent.destroy();
    verify('the files that hold the word', found, FILES / NEEDLE.every);
    return ms;
  });
  return figures(`listing and reading ${counted(FILES)} files over WebDAV, with no pauses`);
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
