import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Actor } from '../../../editing/front.ts';
import type { Callers, OpenByCallers, Process } from './callers.ts';

const MOST_CLIENTS = 64;
const PREFIX = 'client.';

/** Callers that come over a network. They outlast the server, and hold no descriptor that it does not know of. */
export class Clients implements Callers, OpenByCallers {
  readonly namesCallers = true;
  readonly maySeeOnlySome = false;
  readonly strangers = null;
  readonly #byNumber = new Map<number, Process>();
  readonly #byName = new LRUCache<string, Process>({
    max: MOST_CLIENTS,
    dispose: ({ pid }) => void this.#byNumber.delete(pid),
  });
  #lastNumber = 0;

  /** The caller's number for a client, which is known by all that it says of itself. */
  callerOf(description: string): number {
    return this.named(PREFIX + createHash('sha256').update(description).digest('hex').slice(0, 24))!.pid;
  }

  named(name: string): Process | null {
    const known = this.#byName.get(name);
    if (known !== undefined || !name.startsWith(PREFIX)) return known ?? null;
    const pid = ++this.#lastNumber;
    const client = { pid, parent: null, name, session: pid };
    this.#byName.set(name, client);
    this.#byNumber.set(pid, client);
    return client;
  }

  hasEnded(actor: Actor): boolean {
    return !this.#byName.has(actor.name);
  }

  of(caller: number): Process | null {
    return this.#byNumber.get(caller) ?? null;
  }

  authorOf(): undefined {
    return undefined;
  }

  async writing(): Promise<number> {
    return 0;
  }

  async hasNamesakeOpen(): Promise<boolean> {
    return false;
  }
}
