import { existsSync, readFileSync } from 'node:fs';
import { lstat, readdir, readlink } from 'node:fs/promises';
import { basename } from 'node:path';
import type { Actor } from '../../editing/front.ts';
import { UNKNOWN_CALLER } from '../filesystem.ts';
import { inTime } from '../in-time.ts';

/** A thread group. The object is its identity, so what is known of it cannot pass to a later one with its id. */
export interface Process extends Actor {
  readonly pid: number;
  readonly parent: Process | null;
}

const SWEEP_MS = 3000;
const MOST_FORKS = 200;
const LONGEST_LOOK_MS = 500;

/** Who is calling. Requests name threads, and one program may open, write and close on three of them. */
export class Processes {
  private readonly byThread = new Map<number, Process>();
  private readonly countWriting: typeof countIn;

  constructor(countWriting = countIn) {
    this.countWriting = countWriting;
  }

  /** Null where the driver cannot name callers. */
  of(thread: number): Process | null {
    if (thread === UNKNOWN_CALLER) return null;
    const known = this.byThread.get(thread);
    return known ?? this.meet(thread);
  }

  /**
   * How many descriptors these processes (all, for null) have open for writing on a file. Reading the links in /proc
   * does not touch the mount, but can wait for a process that is in `exec` and waits for us: that counts as holding it.
   */
  async descriptorsWriting(pids: readonly number[] | null, file: string): Promise<number> {
    const all = pids ?? (await readdir('/proc')).map(Number).filter((pid) => pid > 0 && pid !== process.pid);
    const counted = Promise.all(all.map((pid) => this.countWriting(pid, file))).then((counts) =>
      counts.reduce((a, b) => a + b, 0),
    );
    return (await inTime(counted, LONGEST_LOOK_MS * (pids ? 1 : 10))) ?? Infinity;
  }

  private meet(thread: number): Process | null {
    const ids = idsOf(thread);
    if (ids === null) return null;
    const process = this.byThread.get(ids.pid) ?? { pid: ids.pid, parent: this.of(ids.parent), lastRead: '' };
    if (this.byThread.size === 0) setTimeout(() => this.sweep(), SWEEP_MS).unref();
    this.byThread.set(thread, process).set(ids.pid, process);
    return process;
  }

  private sweep(): void {
    for (const thread of this.byThread.keys()) if (!existsSync(`/proc/${thread}`)) this.byThread.delete(thread);
    if (this.byThread.size > 0) setTimeout(() => this.sweep(), SWEEP_MS).unref();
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

function idsOf(thread: number): { pid: number; parent: number } | null {
  try {
    const ids = /^Tgid:\s*(\d+)$[^]*?^PPid:\s*(\d+)$/m.exec(readFileSync(`/proc/${thread}/status`, 'latin1'));
    return ids === null ? null : { pid: Number(ids[1]), parent: Number(ids[2]) };
  } catch {
    return null; // It has ended, or /proc hides it.
  }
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
