import { readdirSync, readFileSync } from 'node:fs';
import type { Lab } from './lab.ts';
import type { Ran } from './programs.ts';

/** In MB. `VmRSS` is the present resident size, and `VmHWM` its peak. */
export function memoryOf(pid: number, measure: 'VmRSS' | 'VmHWM' = 'VmRSS'): number {
  return megabytesIn(`/proc/${pid}/status`, measure);
}

function megabytesIn(statusFile: string, measure: string): number {
  const [, kibibytes] = new RegExp(`${measure}:\\s*(\\d+)`).exec(readFileSync(statusFile, 'utf8'))!;
  return (Number(kibibytes) * 1024) / 1e6;
}

/** Runs a command, which writes down its own status as it ends. */
export async function withPeakMemory(
  lab: Lab,
  args: readonly string[],
  timeoutMs: number,
): Promise<Ran & { megabytes: number }> {
  const status = lab.path('status');
  const hook = lab.file(
    'keep-status.cjs',
    `const fs = require('node:fs');
    process.on('exit', () => fs.writeFileSync(${JSON.stringify(status)}, fs.readFileSync('/proc/self/status')));`,
  );
  const ran = await lab.entityfs(args, { timeoutMs, env: { ...lab.env, NODE_OPTIONS: `--require "${hook}"` } });
  return { ...ran, megabytes: megabytesIn(status, 'VmHWM') };
}

/** The unit of the times in /proc/PID/stat. */
const TICK_MS = 10;

/** In ms, of all threads of a process and of its children, those that have ended too. */
export function processorTimeOf(pid: number): number {
  const stat = statOf(pid);
  let total = (stat(16) + stat(17)) * TICK_MS;
  for (const thread of ifRunning(() => readdirSync(`/proc/${pid}/task`)) ?? []) {
    const numbers = (name: string) => (textOf(`/proc/${pid}/task/${thread}/${name}`).match(/\d+/g) ?? []).map(Number);
    total += (numbers('schedstat')[0] ?? 0) / 1e6;
    for (const child of numbers('children')) total += processorTimeOf(child);
  }
  return total;
}

export function parentOf(pid: number): number {
  return statOf(pid)(4);
}

/** The numeric fields, as proc(5) counts them. The third is the first after the command's name. */
function statOf(pid: number): (field: number) => number {
  const stat = textOf(`/proc/${pid}/stat`);
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return (field) => Number(fields[field - 3] ?? 0);
}

function textOf(path: string): string {
  return ifRunning(() => readFileSync(path, 'utf8')) ?? '';
}

/** A process or a thread may end while it is being looked at. */
function ifRunning<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (['ENOENT', 'ESRCH'].includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  }
}
