import type { Node } from '../node.ts';

/** The second try of an `open` follows at once, unless its caller was killed. */
const LONGEST_WAIT_MS = 1000;

/**
 * Names whose writer was sent back so as not to truncate the pages under their readers. The kernel sends a call back
 * only once, so until the writer has returned no new reader may settle on those pages.
 */
export class AwaitedWriters {
  readonly #timers = new Map<string, NodeJS.Timeout>();

  add(node: Node): void {
    this.arrived(node);
    const key = keyOf(node);
    this.#timers.set(key, setTimeout(() => this.#timers.delete(key), LONGEST_WAIT_MS).unref());
  }

  arrived(node: Node): void {
    clearTimeout(this.#timers.get(keyOf(node)));
    this.#timers.delete(keyOf(node));
  }

  has(node: Node): boolean {
    return this.#timers.size > 0 && this.#timers.has(keyOf(node));
  }
}

function keyOf({ parent, name }: Node): string {
  return `${parent?.id}/${name}`;
}
