import { existsSync, readFileSync } from 'node:fs';
import type { Actor } from '../../editing/front.ts';
import { UNKNOWN_CALLER } from '../filesystem.ts';

/** A thread group. The object is its identity, so what is known of it cannot pass to a later one with its id. */
export interface Process extends Actor {
  readonly pid: number;
  readonly parent: Process | null;
}

const SWEEP_MS = 3000;

/** Who is calling. Requests name threads, and one program may open, write and close on three of them. */
export class Processes {
  private readonly byThread = new Map<number, Process>();

  /** Null where the driver cannot name callers. */
  of(thread: number): Process | null {
    if (thread === UNKNOWN_CALLER) return null;
    const known = this.byThread.get(thread);
    return known ?? this.meet(thread);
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

export function idsOf(thread: number): { pid: number; parent: number } | null {
  try {
    const ids = /^Tgid:\s*(\d+)$[^]*?^PPid:\s*(\d+)$/m.exec(readFileSync(`/proc/${thread}/status`, 'latin1'));
    return ids === null ? null : { pid: Number(ids[1]), parent: Number(ids[2]) };
  } catch {
    return null; // It has ended, or /proc hides it.
  }
}
