import { readFileSync } from 'node:fs';
import { lstat, readdir, readlink } from 'node:fs/promises';
import { basename } from 'node:path';
import { inTime } from '../in-time.ts';
import { idsOf } from './processes.ts';

const MOST_FORKS = 200;
const LONGEST_LOOK_MS = 500;

/** What /proc tells of the descriptors that processes hold. */
export class Descriptors {
  private readonly countWriting: typeof countIn;

  constructor(countWriting = countIn) {
    this.countWriting = countWriting;
  }

  /**
   * How many descriptors these processes (all, for null) have open for writing on a file. Reading the links in /proc
   * does not touch the mount, but can wait for a process that is in `exec` and waits for us: that counts as holding it.
   */
  async writing(pids: readonly number[] | null, file: string): Promise<number> {
    const all = pids ?? (await readdir('/proc')).map(Number).filter((pid) => pid > 0 && pid !== process.pid);
    const counted = Promise.all(all.map((pid) => this.countWriting(pid, file))).then((counts) =>
      counts.reduce((a, b) => a + b, 0),
    );
    return (await inTime(counted, LONGEST_LOOK_MS * (pids ? 1 : 10))) ?? Infinity;
  }
}

/** The id that the latest process or thread got. */
export function latestId(): number {
  return Number(readFileSync('/proc/loadavg', 'latin1').split(' ').at(-1));
}

/** The processes that have started since, with their parents; null where they are too many to name. */
export function forksSince(id: number): number[] | null {
  const count = latestId() - id;
  if (!(count >= 0 && count <= MOST_FORKS)) return null;
  const started = Array.from({ length: count }, (_, at) => idsOf(id + 1 + at)).filter((ids) => ids !== null);
  return [...new Set(started.flatMap(({ pid, parent }) => [pid, parent]))].filter((pid) => pid !== process.pid);
}

/** Whether a process has a file of the same name open in another folder. */
export async function hasNamesakeOpen(pid: number, file: string): Promise<boolean> {
  const targets = await Promise.all((await linksOf(pid)).map((link) => readlink(link).catch(() => '')));
  return targets.some((target) => target !== file && basename(target) === basename(file));
}

async function linksOf(pid: number): Promise<string[]> {
  return (await readdir(`/proc/${pid}/fd`).catch(() => [])).map((descriptor) => `/proc/${pid}/fd/${descriptor}`);
}

async function countIn(pid: number, file: string): Promise<number> {
  const links = await linksOf(pid);
  const isWriting = async (link: string): Promise<boolean> => {
    const target = await readlink(link);
    return (target === file || target === `${file} (deleted)`) && ((await lstat(link)).mode & 0o200) !== 0;
  };
  return (await Promise.all(links.map((link) => isWriting(link).catch(() => false)))).filter(Boolean).length;
}
