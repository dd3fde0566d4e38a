import type { Kernel } from '../../vfs/filesystem.ts';
import type { Addon } from './addon.ts';

/** Gives a promise for each notification that the addon's threads send. */
export class Notifications implements Kernel {
  readonly #addon: Addon;
  readonly #underWay = new Map<number, () => void>();
  #lastTicket = 0;
  /** Set once `finish` was called. */
  #onFinished: (() => void) | null = null;

  constructor(addon: Addon) {
    this.#addon = addon;
  }

  dropInode(node: number): Promise<void> {
    return this.#send((ticket) => this.#addon.dropInode(ticket, node));
  }

  dropName(parent: number, name: string, child = 0): Promise<void> {
    return this.#send((ticket) => this.#addon.dropName(ticket, parent, name, child));
  }

  store(node: number, bytes: Uint8Array): void {
    this.#addon.store(node, bytes);
  }

  notified(ticket: number): void {
    this.#underWay.get(ticket)?.();
    this.#underWay.delete(ticket);
    if (this.#underWay.size === 0) this.#onFinished?.();
  }

  /** Sends no more, and waits for those under way: a thread that waits inside the kernel would outlive the process. */
  finish(): Promise<void> {
    return new Promise((resolve) => {
      this.#onFinished = resolve;
      if (this.#underWay.size === 0) resolve();
    });
  }

  #send(queue: (ticket: number) => boolean): Promise<void> {
    return new Promise((resolve) => {
      const ticket = (this.#lastTicket = (this.#lastTicket + 1) >>> 0);
      if (this.#onFinished === null && queue(ticket)) this.#underWay.set(ticket, resolve);
      else resolve();
    });
  }
}
