import type { Actor } from '../../../editing/front.ts';
import type { NodeCache } from '../node-cache.ts';
import { Walk } from './walk.ts';

/** A person who opens one folder after another in an editor is not walking. */
const LONGEST_PAUSE_MS = 10_000;
/** Callers who cannot be told apart share a walk, so only a program's pace keeps that one going. */
const LONGEST_SHARED_PAUSE_MS = 1000;

/** The walk of each process that has lately opened a folder. */
export class Walks {
  readonly #cache: NodeCache;
  readonly #byActor = new WeakMap<object, Walk>();

  constructor(cache: NodeCache) {
    this.#cache = cache;
  }

  of(actor: Actor | null): Walk | undefined {
    const walk = this.#byActor.get(actor ?? this);
    if (walk === undefined) return undefined;
    const now = Date.now();
    if (now - walk.usedAt > (actor === null ? LONGEST_SHARED_PAUSE_MS : LONGEST_PAUSE_MS)) {
      this.#byActor.delete(actor ?? this);
      return undefined;
    }
    walk.usedAt = now;
    return walk;
  }

  begin(actor: Actor | null): Walk {
    const walk = this.of(actor) ?? new Walk(this.#cache);
    this.#byActor.set(actor ?? this, walk);
    return walk;
  }
}
