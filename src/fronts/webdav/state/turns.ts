/** A request is several calls on the drive. So those that change one path, or a folder and what lies in it, take turns. */
import { keyOf, overlap } from './keys.ts';

interface Turn {
  readonly keys: readonly string[];
  readonly done: Promise<unknown>;
}

export class Turns {
  readonly #taken = new Set<Turn>();

  async take<T>(paths: readonly string[], work: () => Promise<T>): Promise<T> {
    const keys = paths.map(keyOf);
    const result = this.#after((other) => keys.some((key) => overlap(key, other))).then(work);
    const turn = { keys, done: result.catch(() => undefined) };
    this.#taken.add(turn);
    return result.finally(() => this.#taken.delete(turn));
  }

  /** A reader waits for the changes to its own path, and not for a long copy of a folder above. */
  pending(path: string): Promise<unknown> {
    return this.#after((other) => other === keyOf(path));
  }

  #after(isInTheWay: (key: string) => boolean): Promise<unknown> {
    return Promise.all([...this.#taken].flatMap(({ keys, done }) => (keys.some(isInTheWay) ? done : [])));
  }
}
