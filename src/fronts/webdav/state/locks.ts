/** Locks bind the clients of one server, and end with it. A teammate's save is merged, as between two mounts. */
import { randomUUID } from 'node:crypto';
import { MAX_LOCKS } from '../limits.ts';
import type { LockWish } from '../parsing/xml.ts';
import { HttpFailure } from '../statuses.ts';
import { isAtOrBelow, keyOf } from './keys.ts';

export interface Lock extends LockWish {
  readonly token: string;
  readonly path: string;
  readonly isFolder: boolean;
  /** It covers all that lies below. */
  readonly isDeep: boolean;
  endsAt: number;
}

export class Locks {
  readonly #byToken = new Map<string, Lock>();

  withToken(token: string): Lock | undefined {
    const lock = this.#byToken.get(token);
    return lock !== undefined && lock.endsAt > Date.now() ? lock : undefined;
  }

  /** Those that cover a path; with `isDeep`, also those on anything below it. */
  on(path: string, isDeep = false): Lock[] {
    if (this.#byToken.size === 0) return [];
    const key = keyOf(path);
    return this.#standing().filter(
      (lock) =>
        lock.path === key || (lock.isDeep && isAtOrBelow(key, lock.path)) || (isDeep && isAtOrBelow(lock.path, key)),
    );
  }

  add(wish: Omit<Lock, 'token' | 'endsAt'>, seconds: number): Lock {
    if (this.on(wish.path, wish.isDeep).some(({ isExclusive }) => isExclusive || wish.isExclusive))
      throw new HttpFailure(423, 'Another program has locked it.', 'no-conflicting-lock');
    if (this.#byToken.size >= MAX_LOCKS) throw new HttpFailure(507, `There can be ${MAX_LOCKS} locks at most.`);
    const lock = { ...wish, path: keyOf(wish.path), token: `urn:uuid:${randomUUID()}`, endsAt: 0 };
    this.#byToken.set(lock.token, lock);
    return this.prolong(lock, seconds);
  }

  prolong(lock: Lock, seconds: number): Lock {
    lock.endsAt = Date.now() + seconds * 1000;
    return lock;
  }

  remove({ token }: Lock): void {
    this.#byToken.delete(token);
  }

  /** For a name that is gone. */
  removeAt(path: string): void {
    for (const lock of this.on(path, true)) if (isAtOrBelow(lock.path, keyOf(path))) this.remove(lock);
  }

  /** Of shared locks on one path, any one will do. */
  mustBeOpenTo(tokens: ReadonlySet<string>, path: string, isDeep = false): void {
    const locks = this.on(path, isDeep);
    const opened = new Set(locks.filter(({ token }) => tokens.has(token)).map((lock) => lock.path));
    if (locks.some((lock) => !opened.has(lock.path)))
      throw new HttpFailure(423, 'Another program has locked it.', 'lock-token-submitted');
  }

  #standing(): Lock[] {
    for (const lock of this.#byToken.values()) if (lock.endsAt <= Date.now()) this.remove(lock);
    return [...this.#byToken.values()];
  }
}
