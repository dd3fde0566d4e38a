import { existsSync, readFileSync, readlinkSync } from 'node:fs';
import type { Actor } from '../../../editing/front.ts';
import { UNKNOWN_CALLER } from '../../filesystem.ts';
import { authorOf } from './caller-author.ts';
import type { Callers, Process } from './callers.ts';

const SWEEP_MS = 3000;
/** The kernel gives its first pid namespace this number on every machine. */
const OUTERMOST_NAMESPACE = 'pid:[4026531836]';

/** Who is calling. Requests name threads, and one program may open, write and close on three of them. */
export class Processes implements Callers {
  readonly authorOf = authorOf;
  readonly namesCallers: boolean;
  /** Stands for all callers from an outer pid namespace, whom no driver can name. */
  readonly strangers: Actor | null;
  readonly maySeeOnlySome =
    existsSync('/proc/self/ns/pid') && readlinkSync('/proc/self/ns/pid') !== OUTERMOST_NAMESPACE;
  private readonly byThread = new Map<number, Process>();
  /** Ids and start times count from the machine's start. */
  private readonly boot = readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').trim();

  constructor(namesCallers: boolean) {
    this.namesCallers = namesCallers;
    this.strangers = namesCallers ? { name: `strangers.${this.boot}`, parent: null, session: -1 } : null;
  }

  named(name: string): Actor | null {
    const actor = name === this.strangers?.name ? this.strangers : this.of(Number.parseInt(name) || UNKNOWN_CALLER);
    return actor?.name === name ? actor : null;
  }

  hasEnded(actor: Actor): boolean {
    return actor !== this.strangers && !existsSync(`/proc/${(actor as Process).pid}`);
  }

  of(thread: number): Process | null {
    if (thread === UNKNOWN_CALLER) return null;
    const known = this.byThread.get(thread);
    return known ?? this.meet(thread);
  }

  private meet(thread: number): Process | null {
    const ids = idsOf(thread);
    if (ids === null) return null;
    const process = this.byThread.get(ids.pid) ?? this.describe(ids);
    if (this.byThread.size === 0) setTimeout(() => this.sweep(), SWEEP_MS).unref();
    this.byThread.set(thread, process).set(ids.pid, process);
    return process;
  }

  private describe({ pid, parent }: { pid: number; parent: number }): Process {
    const { session, started } = originOf(pid);
    return { pid, parent: this.of(parent), name: `${pid}.${started}.${this.boot}`, session };
  }

  private sweep(): void {
    for (const thread of this.byThread.keys()) if (!existsSync(`/proc/${thread}`)) this.byThread.delete(thread);
    if (this.byThread.size > 0) setTimeout(() => this.sweep(), SWEEP_MS).unref();
  }
}

export function idsOf(thread: number): { pid: number; parent: number } | null {
  try {
    const ids = /^Tgid:\s*(\d+)$[^]*?^PPid:\s*(\d+)$/m.exec(readFileSync(`/proc/${thread}/status`, 'latin1'));
    return ids === null ? null : { pid: Number(ids[1]), parent: Number(ids[2]) };
  } catch {
    return null; // It has ended, or /proc hides it.
  }
}

function originOf(pid: number): { session: number; started: string } {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
    // The fields after the command's name, which may hold anything: proc(5) counts them from 3.
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return { session: Number(fields[6 - 3]), started: fields[22 - 3] ?? '' };
  } catch {
    return { session: -pid, started: '' };
  }
}
