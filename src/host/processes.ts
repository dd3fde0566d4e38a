import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { uptime } from 'node:os';
import { codeOf } from '../model/failure.ts';
import { isWithin } from './mounts/mount-table.ts';
import { IS_LINUX } from './system.ts';

/** The time of the machine's start moves when its clock is set. */
const CLOCK_SLACK_MS = 600_000;

/** Names one process for good, as a pid alone does not: `PID-START-BOOT`. Null when it has exited. */
function identityOf(pid: number): string | null {
  const stat = attempt(() => readFileSync(`/proc/${pid}/stat`, 'latin1'));
  if (stat === null) return null;
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  if (fields[0] === 'Z' || fields[0] === 'X') return null;
  const boot = attempt(() => readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').slice(0, 8));
  return `${pid}-${fields[19]}-${boot}`;
}

export function ownIdentity(): string {
  return IS_LINUX ? identityOf(process.pid)! : `${process.pid}-${Math.floor(performance.timeOrigin)}`;
}

export function isRunning(identity: string): boolean {
  return IS_LINUX ? identityOf(Number.parseInt(identity)) === identity : mayBeRunning(identity);
}

/** Without /proc an identity is `PID-TIME`. A later process with the same id counts as it, until the machine restarts. */
function mayBeRunning(identity: string): boolean {
  const [pid = 0, started = 0] = identity.split('-').map(Number);
  if (started < Date.now() - uptime() * 1000 - CLOCK_SLACK_MS) return false;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

export interface Holder {
  readonly pid: number;
  readonly name: string;
}

/** The processes that work in a folder or have a file of it open. It reads only /proc, so a hung mount is no danger. */
export function holdersOf(folder: string): Holder[] {
  return readdirSync('/proc')
    .filter((pid) => /^\d+$/.test(pid) && Number(pid) !== process.pid && holds(`/proc/${pid}`, folder))
    .map((pid) => ({ pid: Number(pid), name: attempt(() => readFileSync(`/proc/${pid}/comm`, 'utf8').trim()) ?? '?' }));
}

function holds(proc: string, folder: string): boolean {
  const descriptors = attempt(() => readdirSync(`${proc}/fd`)) ?? [];
  const links = ['cwd', 'exe', ...descriptors.map((descriptor) => `fd/${descriptor}`)];
  if (links.some((link) => isWithin(attempt(() => readlinkSync(`${proc}/${link}`)) ?? '', folder))) return true;
  return attempt(() => readFileSync(`${proc}/maps`, 'utf8').includes(` ${folder}/`)) ?? false;
}

/** Processes end at any moment, and those of other users are closed to us. */
function attempt<T>(read: () => T): T | null {
  try {
    return read();
  } catch {
    return null;
  }
}
