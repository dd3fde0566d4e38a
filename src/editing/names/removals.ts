import type { Logger } from 'pino';
import { Failure } from '../../model/failure.ts';
import { isRemovable, ownFile, ownFolder } from '../../repository/change/remove.ts';
import type { Feed } from '../../repository/feed.ts';
import type { Bases } from '../bases/bases.ts';
import type { Clock } from '../clock.ts';
import type { Actor, Front, Shown } from '../front.ts';
import type { Rejections } from '../local/rejections.ts';
import { folderOf, nameOf } from '../paths.ts';
import type { LocalNames, PendingRemoval } from './local-names.ts';

interface Parts {
  readonly feed: Feed;
  readonly front: Front;
  readonly names: LocalNames;
  readonly bases: Bases;
  readonly rejections: Rejections;
  readonly clock: Clock;
  readonly log: Logger;
}

const WAIT_MS = 2000;
/** A larger `rm -r` becomes several transactions. */
const MOST_PENDING = 250_000;

/**
 * Removals wait until two seconds after the last, and are committed together. So one undo brings back a whole
 * `rm -r`, and a tool that removes the old file before it writes the new one keeps the entity.
 */
export class Removals {
  readonly #parts: Parts;
  #stopTimer = (): void => undefined;
  #committing: Promise<void> = Promise.resolve();

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** What it would mean to remove an entity's file, or a folder of the tree. */
  of(shown: Shown, by: Actor | null): PendingRemoval {
    const { path, file, folder, fileNumber } = shown;
    const name = nameOf(path);
    const own = folder ? ownFolder(name, folder) : file && !file.isOldName ? ownFile(name, file.address) : null;
    const [kind, seen] = [folder ? 'folder' : 'file', this.#parts.feed.tree.version] as const;
    return { path, file, fileNumber, places: () => shown.places(), kind, own: isRemovable(own) ? own : null, seen, by };
  }

  add(removal: PendingRemoval): void {
    const { names, clock } = this.#parts;
    names.removed.set(removal.path, removal);
    this.#stopTimer();
    this.#stopTimer = clock.after(WAIT_MS, () => void this.commit());
  }

  /** Holds a remover up while too many are waiting. */
  async makeRoom(): Promise<void> {
    if (this.#parts.names.removed.size >= MOST_PENDING) await this.commit();
  }

  /**
   * Something takes the name's place, so the removal is off. Too late once its commit has begun. A thing of another
   * kind is no replacement, so the removal is committed to make room for it.
   */
  async cancel(path: string, kind: 'file' | 'folder' | 'link'): Promise<PendingRemoval | undefined> {
    const { removed } = this.#parts.names;
    if ((removed.get(path)?.kind ?? kind) !== kind) {
      await this.commit();
      if ((await this.#parts.front.at(path)) !== null) throw new Failure('exists', `${path} is back`);
    }
    if (removed.has(path)) await this.#committing;
    const removal = removed.get(path);
    removed.delete(path);
    return removal;
  }

  /** Never fails: what cannot be removed comes back. */
  commit(): Promise<void> {
    this.#stopTimer();
    this.#committing = this.#committing
      .then(() => this.#commitAll([...this.#parts.names.removed.values()]))
      .catch((error: unknown) => this.#parts.log.error({ err: error }, 'cannot finish removals'));
    return this.#committing;
  }

  async #commitAll(all: readonly PendingRemoval[]): Promise<void> {
    if (all.length === 0) return;
    const { names, front } = this.#parts;
    try {
      // Records go first, so that a config which only they used can go too.
      for (const space of ['record', 'config'])
        await this.#commitTogether(all.filter(({ own }) => own?.place.item.space === space));
    } finally {
      for (const removal of all) if (names.removed.get(removal.path) === removal) names.removed.delete(removal.path);
      for (const folder of new Set(all.map(({ path }) => folderOf(path)))) front.listingChanged(folder);
    }
    for (const { path, own } of all) if (own === null) front.tellIfBack(path);
    await front.publish(null, []);
  }

  async #commitTogether(removals: readonly PendingRemoval[]): Promise<void> {
    const { feed, front, names, bases, rejections, log } = this.#parts;
    const [first] = removals;
    if (first === undefined) return;
    let stay = removals;
    try {
      const owned = removals.flatMap(({ own, seen }) => (own ? { ...own, seen } : []));
      const { advance, results } = await feed.commit({ kind: 'remove', names: owned });
      const isSpared = ({ own }: PendingRemoval): boolean => results[0]?.spared?.has(own?.uid ?? '') ?? false;
      const done = removals.filter((removal) => !isSpared(removal));
      stay = removals.filter(isSpared);
      for (const { path, own, by } of done) {
        bases.noteFreed(path, by, null);
        names.formerOwners.set(path, own?.uid);
      }
      await front.publish(
        advance,
        done.map(({ path }) => path),
      );
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      const named = removals.find(({ path }) => nameOf(path).startsWith(`${error.spot.entity}.`));
      if (error.kind === 'outage') log.warn(`removals cancelled: ${error.describe()}`);
      else rejections.explain((named ?? first).path, error);
    }
    for (const { path, kind } of stay) front.tell('created', path, kind);
  }
}
