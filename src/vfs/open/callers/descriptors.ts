import { readFileSync } from 'node:fs';
import { lstat, readdir, readlink } from 'node:fs/promises';
import { basename } from 'node:path';
import type { DriverAbilities } from '../../filesystem.ts';
import { inTime } from '../../in-time.ts';
import type { OpenByCallers } from './callers.ts';
import { deviceAt, PathsOfFile } from '../closing/bind-mounts.ts';
import { idsOf } from './processes.ts';

type WrittenFiles = NonNullable<DriverAbilities['writtenFiles']>;

const MOST_FORKS = 200;
const LONGEST_LOOK_MS = 500;
/** Nearly every process has these open for writing. */
const TERMINAL_OR_NULL = /^\/dev\/(null$|tty|pts\/)/;

/** What /proc tells of the descriptors that processes hold. */
export class Descriptors implements OpenByCallers {
  readonly #mountPoint: string;
  readonly #writtenFiles: WrittenFiles;
  #device: string | undefined;

  constructor(mountPoint: string, writtenFiles: WrittenFiles = writtenFilesOf) {
    this.#mountPoint = mountPoint;
    this.#writtenFiles = writtenFiles;
  }

  /**
   * Reading the links in /proc does not touch the mount, but can wait for a process that is in `exec` and waits for us:
   * that counts as holding the file.
   */
  async writing(pids: readonly number[] | null, path: string): Promise<number> {
    const all = pids ?? (await readdir('/proc')).map(Number).filter((pid) => pid > 0 && pid !== process.pid);
    const file = this.#pathsOf(path);
    const counted = Promise.all(all.map((pid) => this.#countWriting(pid, file))).then((counts) =>
      counts.reduce((a, b) => a + b, 0),
    );
    return (await inTime(counted, LONGEST_LOOK_MS * (pids ? 1 : 10))) ?? Infinity;
  }

  async hasNamesakeOpen(pid: number, path: string): Promise<boolean> {
    const targets = await Promise.all((await linksOf(pid)).map((link) => readlink(link).catch(() => '')));
    const namesakes = targets.filter((target) => basename(target) === basename(path));
    const own = namesakes.length === 0 ? [] : await this.#pathsOf(path).for(pid);
    return namesakes.some((target) => !own.includes(target));
  }

  async #countWriting(pid: number, file: PathsOfFile): Promise<number> {
    const targets = (await this.#writtenFiles(pid, this.#device)).filter((target) => !TERMINAL_OR_NULL.test(target));
    const isPlain = targets.every((target) => target === file.direct);
    const paths = isPlain ? [file.direct] : await file.for(pid);
    return targets.filter((target) => paths.some((path) => target === path || target === `${path} (deleted)`)).length;
  }

  /** The drive is not mounted yet when this is made. */
  #pathsOf(path: string): PathsOfFile {
    this.#device ??= deviceAt(this.#mountPoint);
    return new PathsOfFile(this.#device, this.#mountPoint, path);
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

async function linksOf(pid: number): Promise<string[]> {
  return (await readdir(`/proc/${pid}/fd`).catch(() => [])).map((descriptor) => `/proc/${pid}/fd/${descriptor}`);
}

async function writtenFilesOf(pid: number): Promise<string[]> {
  const ifWritten = async (link: string): Promise<string[]> => {
    const target = await readlink(link);
    return target.startsWith('/') && ((await lstat(link)).mode & 0o200) !== 0 ? [target] : [];
  };
  return (await Promise.all((await linksOf(pid)).map((link) => ifWritten(link).catch(() => [])))).flat();
}
