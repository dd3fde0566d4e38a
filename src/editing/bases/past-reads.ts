/** Tells a text that was copied out of history from one that was typed, so that `cp` from there restores. */
import { LRUCache } from 'lru-cache';
import type { Rendering } from '../../repository/read/renderings.ts';
import type { Clock } from '../clock.ts';
import type { Actor } from '../front.ts';
import { digestOf } from '../local/digest.ts';

export interface PastRead {
  readonly owner: string;
  /** The file is a record's own, and so goes when that is deleted. */
  readonly isOwn: boolean;
  readonly rendering: Rendering;
  readonly reader: Actor | null;
  readonly time: number;
}

/** Between the read and the save of a copy whose two ends cannot be told to be one program. */
const COPYING_MS = 10_000;

/** The files that were opened under `.binder/history`. One need not carry a key, so it is known by name and bytes. */
export class PastReads {
  readonly #clock: Clock;
  readonly #reads = new LRUCache<string, PastRead>({
    maxSize: 16 * 1024 * 1024,
    sizeCalculation: ({ rendering }, key) => 400 + 2 * key.length + 50 * rendering.dependencies.length,
  });

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  note(name: string, rendering: Rendering, bytes: Buffer, reader: Actor | null): void {
    const { place, owner } = rendering.address;
    const isOwn = place.where !== null && place.item.space === 'record';
    this.#reads.set(`${digestOf(bytes)}/${name}`, { owner, isOwn, rendering, reader, time: this.#clock.now() });
  }

  of(name: string, bytes: Buffer): PastRead | undefined {
    return this.#reads.size === 0 ? undefined : this.#reads.get(`${digestOf(bytes)}/${name}`);
  }

  /**
   * Whether a save puts back what was just read in history. An editor that saves a stale buffer unchanged writes the
   * same bytes and must revert nothing, so a writer that has versions of its own must have read the old one too.
   */
  isPutBack({ reader, time }: PastRead, writer: Actor | null, hasVersions: boolean): boolean {
    if (writer !== null && (reader === writer || reader?.parent === writer)) return true;
    return !hasVersions && this.#clock.now() - time < COPYING_MS;
  }
}
