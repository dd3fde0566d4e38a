import type { Soon } from '../../filesystem.ts';
import type { Node } from '../../node.ts';

/**
 * Work that began at a release, after `close` had returned. The closer's next call must find it done, and that may be
 * for the file or for a refusal beside it, so calls in the file's folder wait.
 */
export class AfterClose {
  readonly #byFolder = new Map<Node | null, Promise<unknown>>();

  add({ parent }: Node, work: Promise<unknown>): void {
    const all = Promise.allSettled([this.#byFolder.get(parent), work]).finally(() => {
      if (this.#byFolder.get(parent) === all) this.#byFolder.delete(parent);
    });
    this.#byFolder.set(parent, all);
  }

  isAtWorkIn(folder: Node): boolean {
    return this.#byFolder.has(folder);
  }

  /** Not for a call that has its turn in the queue of paths, where that work may be behind it. */
  whenDoneIn<T>(folder: Node | null, call: () => Soon<T>): Soon<T> {
    return this.#byFolder.get(folder)?.then(call) ?? call();
  }
}
