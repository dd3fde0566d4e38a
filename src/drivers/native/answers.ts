import { readFileSync } from 'node:fs';
import type { Logger } from 'pino';
import type { Soon } from '../../vfs/filesystem.ts';
import { errno, errnoOf } from '../errno.ts';
import type { Addon } from './addon.ts';
import type { Reply } from './replies.ts';

/**
 * What a signal to its caller does to a request that is waiting. One whose caller is being killed always ends at once.
 * - `reads`: it ends if it is still waiting a moment later. The kernel reports even a SIGCHLD or a timer and never
 *   restarts the call, and programs do not expect EINTR from the `stat` of a healthy disk.
 * - `changes`: it goes on, since the caller must learn what became of the change.
 * - a controller: it is aborted and ends at once, as a wait for a lock does on any disk.
 */
export type OnSignal = 'reads' | 'changes' | AbortController;

const SIGNAL_GRACE_MS = 250;
const SIGKILL_BIT = 1n << 8n;

interface Waiting {
  readonly caller: number;
  readonly onSignal: OnSignal;
  timer?: NodeJS.Timeout;
}

/** Answers each request exactly once, whichever comes first of its result, its failure and a signal. */
export class Answers {
  readonly #addon: Addon;
  readonly #log: Logger;
  /** By slot. A slot is used again once answered, so a late result must check that the entry is still its own. */
  readonly #waiting = new Map<number, Waiting>();

  constructor(addon: Addon, log: Logger) {
    this.#addon = addon;
    this.#log = log;
  }

  give<T>(slot: number, caller: number, answer: Soon<T>, reply: Reply<T>, onSignal: OnSignal): void {
    if (answer instanceof Promise) void this.#await(slot, { caller, onSignal }, answer, reply);
    else if (!reply.send(slot, answer)) reply.discard?.(answer);
  }

  fail(slot: number, error: unknown): void {
    this.#addon.replyStatus(slot, errnoOf(error, this.#log));
  }

  interrupt(slot: number): void {
    const waiting = this.#waiting.get(slot);
    if (waiting === undefined || waiting.timer !== undefined) return;
    if (typeof waiting.onSignal === 'object' || isBeingKilled(waiting.caller)) {
      this.#abandon(slot, waiting, errno.EINTR);
      return;
    }
    // The kernel tells of the first signal only, so a later kill has to be looked for.
    waiting.timer = setInterval(() => {
      if (waiting.onSignal === 'reads' || isBeingKilled(waiting.caller)) this.#abandon(slot, waiting, errno.EINTR);
    }, SIGNAL_GRACE_MS);
  }

  abandonAll(): void {
    for (const [slot, waiting] of this.#waiting) this.#abandon(slot, waiting, errno.EIO);
  }

  async #await<T>(slot: number, waiting: Waiting, pending: Promise<T>, reply: Reply<T>): Promise<void> {
    this.#waiting.set(slot, waiting);
    try {
      const answer = await pending;
      if (this.#waiting.get(slot) !== waiting || !reply.send(slot, answer)) reply.discard?.(answer);
    } catch (error) {
      if (this.#waiting.get(slot) === waiting) this.fail(slot, error);
    } finally {
      if (this.#waiting.get(slot) === waiting) this.#waiting.delete(slot);
      clearInterval(waiting.timer);
    }
  }

  #abandon(slot: number, waiting: Waiting, status: number): void {
    this.#waiting.delete(slot);
    clearInterval(waiting.timer);
    if (typeof waiting.onSignal === 'object') waiting.onSignal.abort();
    this.#addon.replyStatus(slot, status);
  }
}

/** Any fatal signal shows as a pending SIGKILL in every thread of its process. */
function isBeingKilled(thread: number): boolean {
  try {
    const pending = /^SigPnd:\s*(\w+)/m.exec(readFileSync(`/proc/${thread}/status`, 'latin1'))?.[1] ?? '0';
    return (BigInt(`0x${pending}`) & SIGKILL_BIT) !== 0n;
  } catch {
    // A caller in another process namespace cannot be seen.
    return false;
  }
}
