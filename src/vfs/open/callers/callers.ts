import type { Actor, Actors } from '../../../editing/front.ts';

/** A thread group, or a client that stands for one. The object is its identity, which no later one with its id shares. */
export interface Process extends Actor {
  readonly pid: number;
  readonly parent: Process | null;
}

/** Who is calling. */
export interface Callers extends Actors {
  readonly namesCallers: boolean;
  /** This process runs in a container, and /proc does not show the callers outside it. */
  readonly maySeeOnlySome: boolean;
  /** Null where the driver cannot name callers. */
  of(caller: number): Process | null;
  /** Where it is another than the drive's own. */
  authorOf(caller: number): string | undefined;
}

/** What callers have open. Files are named by their paths in the drive. */
export interface OpenByCallers {
  /** How many descriptors these processes (all, for null) have open for writing on a file. */
  writing(pids: readonly number[] | null, path: string): Promise<number>;
  /** Whether a process has a file of the same name open in another folder. */
  hasNamesakeOpen(pid: number, path: string): Promise<boolean>;
}
