import type { TextWrite, Write } from '../model/change.ts';
import type { Entity, EntityState, Space } from '../model/entity.ts';
import { Failure } from '../model/failure.ts';
import type { Authorship } from '../store/store.ts';
import type { ImportRun } from './import-run.ts';

export type State = EntityState & { readonly id: number };

/** A state of null deletes the entity. */
export interface Outcome {
  readonly space: Space;
  readonly uid: string;
  readonly state: State | null;
}

/**
 * Writes a history that was made elsewhere into an empty repository, as it is: nothing is checked, and versions and
 * ids stay. It knows every config, and the records that were loaded or written since the last `load`.
 */
export class Replay {
  readonly #run: ImportRun;
  /** By uid. */
  readonly #known: Record<Space, Map<string, Entity>> = { record: new Map(), config: new Map() };
  /** By key. */
  readonly #holders: Record<Space, Map<string, Entity>> = { record: new Map(), config: new Map() };

  constructor(run: ImportRun, what: string) {
    const { version } = run.batch.head();
    if (version > 0) {
      throw new Failure(
        'exists',
        `${what} brings its own history, and the repository already has one, up to version ${version}`,
        'Import it into a new repository: add --repo NAME.',
      );
    }
    this.#run = run;
  }

  /** Reads at once the records that the next writes will change, and those that hold the keys which they give. */
  async load(refs: Iterable<string>): Promise<void> {
    const found = await this.#run.batch.snapshot().get([...new Set(refs)]);
    this.#known.record.clear();
    this.#holders.record.clear();
    for (const entity of found.values()) this.#remember(entity);
  }

  entity(space: Space, uid: string): Entity | undefined {
    return this.#known[space].get(uid);
  }

  holder(space: Space, key: string): Entity | undefined {
    return this.#holders[space].get(key);
  }

  configs(): Entity[] {
    return [...this.#known.config.values()];
  }

  async begin(authorship: Authorship & { readonly committedAt?: number }): Promise<void> {
    await this.#run.batch.begin(authorship);
    this.#run.count(1, []);
  }

  /** Adds to the transaction begun last. */
  async write(outcomes: readonly Outcome[], texts: readonly TextWrite[] = []): Promise<void> {
    const { version, time } = this.#run.batch.head();
    const writes: Write[] = outcomes.map(({ space, uid, state }) => {
      const before = this.entity(space, uid) ?? null;
      if (before !== null) this.#forget(before);
      return { before, after: state };
    });
    this.#run.count(0, writes);
    // A key may pass between entities that come in different parts of one transaction, so its holder lets go early.
    for (const { space, state } of outcomes) {
      const holder = this.holder(space, state?.key ?? '');
      if (holder === undefined) continue;
      this.#forget(holder);
      writes.push({ before: holder, after: { ...holder, key: null } });
    }
    await this.#run.batch.write(writes, texts);
    for (const { before, after } of writes) {
      if (after === null) continue;
      const keyTime = before?.key === after.key ? before.keyTime : time;
      this.#remember({ ...after, id: after.id!, version, time, keyTime });
    }
  }

  #remember(entity: Entity): void {
    this.#known[entity.space].set(entity.uid, entity);
    if (entity.key !== null) this.#holders[entity.space].set(entity.key, entity);
  }

  #forget({ space, uid, key }: Entity): void {
    this.#known[space].delete(uid);
    if (key !== null) this.#holders[space].delete(key);
  }
}
