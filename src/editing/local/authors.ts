import { LRUCache } from 'lru-cache';

const AUTHOR_BYTES = 32 * 1024 * 1024;

/**
 * Who last changed each path, where that was not the front's own author. It goes by path because a removal, a copy and
 * an attachment are committed later, when their process may have ended.
 */
export class Authors {
  readonly #byPath = new LRUCache<string, string>({
    maxSize: AUTHOR_BYTES,
    sizeCalculation: (author, path) => 100 + 2 * (author.length + path.length),
  });

  note(path: string, author: string | undefined): void {
    if (author === undefined) this.#byPath.delete(path);
    else this.#byPath.set(path, author);
  }

  of(path: string): string | undefined {
    return this.#byPath.get(path);
  }
}
