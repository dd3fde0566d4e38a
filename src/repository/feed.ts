import type { Change } from '../model/change.ts';
import type { Entity } from '../model/entity.ts';
import type { Filter } from '../model/filter/query.ts';
import { ANY_CHANGE, dependenciesTouchedBy, type Dependency, mayMatch } from '../navigation/files/dependencies.ts';
import { linkDependenciesTouchedBy } from '../navigation/links/dependencies.ts';
import { timeFor, type Tree } from '../navigation/tree.ts';
import type { Advance } from '../store/store.ts';
import type { Intent } from './change/intent.ts';
import type { Rendering } from './read/renderings.ts';
import type { CommitOptions, Outcome, Present, Repository } from './repository.ts';

/** One move of the present from a version to a later one. */
export interface Step {
  readonly before: Tree;
  readonly after: Tree;
  readonly advance: Advance;
  /** Null where the changes were too many to tell. */
  readonly touched: ReadonlySet<Dependency> | null;
}

export interface Follower {
  /** Called in the same synchronous step in which the tree moves. */
  onStep(step: Step): void;
  /** The log could not be read. The follower decides when to call `refresh`. */
  onTrouble(error: unknown): void;
  /** The database cannot be reached, or with null it can again. */
  onReach?(trouble: Error | null): void;
}

/** Enough to judge the answers that were under way during a burst of commits. */
const STEPS_KEPT = { count: 500, bytes: 16 * 1024 * 1024 };

/** The present, for a front that stays open and caches: it follows the log, and tells what each step touched. */
export class Feed implements Present {
  tree: Tree;
  readonly repository: Repository;
  #follower: Follower | null = null;
  #unwatch: (() => void) | null = null;
  #recent: (Step & { readonly bytes: number })[] = [];
  #recentBytes = 0;
  #running: Promise<Tree> | null = null;
  #queued: Promise<Tree> | null = null;

  constructor(repository: Repository, tree: Tree) {
    this.repository = repository;
    this.tree = tree;
  }

  get isFollowing(): boolean {
    return this.#unwatch !== null;
  }

  watch(follower: Follower): void {
    this.#follower = follower;
    this.#unwatch = this.repository.store.watch(() => this.refresh(), follower.onReach);
    this.refresh();
  }

  stop(): void {
    this.#unwatch?.();
    this.#unwatch = null;
  }

  /** Moves the present on to the clock's day or minute, where a filter goes by that. It is a step with no changes. */
  tick(): void {
    const before = this.tree;
    const after = { ...before, now: this.repository.time() };
    if (isSamePeriod(before, after)) return;
    const advance = { from: before.version, head: before.head, changes: [], texts: [], types: [] };
    this.tree = after;
    this.#follower?.onStep({ before, after, advance, touched: new Set() });
  }

  /** Catches up in the background. */
  refresh(): void {
    if (this.isFollowing) this.catchUp().catch((error: unknown) => this.#follower?.onTrouble(error));
  }

  /** Sees all that was committed before the call. A query that is under way may not, so it is not enough to join it. */
  catchUp(): Promise<Tree> {
    if (this.#running === null) {
      this.#running = this.#readLog().finally(() => (this.#running = null));
      return this.#running;
    }
    this.#queued ??= this.#running.finally(() => (this.#queued = null)).then(() => this.catchUp());
    return this.#queued;
  }

  /** The tree stays where it is until `accept`, so that the caller can prepare for the change. */
  commit(intents: readonly Intent[], options: Omit<CommitOptions, 'present'> = {}): Promise<Outcome> {
    return this.repository.commit(intents, { ...options, present: this });
  }

  /** Takes in a commit of this front's own. It has happened, so nothing that goes wrong here is its failure. */
  async accept(advance: Advance): Promise<void> {
    try {
      if (!(await this.#take(advance))) await this.catchUp();
    } catch (error) {
      this.#follower?.onTrouble(error);
    }
  }

  isCurrent({ tree, dependencies, listed, address }: Rendering): boolean {
    return !this.hasOutdated(tree, dependencies, listed, address.owner);
  }

  /** Whether something that was computed from an earlier tree may differ now. */
  hasOutdated(tree: Tree, dependencies: readonly Dependency[], listed: Filter | null = null, owner?: string): boolean {
    if (listed !== null && !isSamePeriod(tree, this.tree)) return true;
    if (tree.head.time === this.tree.head.time) return false;
    const first = this.#recent.findLastIndex(({ before }) => before.head.time === tree.head.time);
    if (first === -1 || tree.config !== this.tree.config) return true;
    return this.#recent.slice(first).some(({ advance, touched }) => {
      if (touched === null || dependencies.some((dependency) => touched.has(dependency))) return true;
      return advance.texts.some((text) => text.owner === owner) || (listed !== null && altersList(advance, listed));
    });
  }

  async #readLog(): Promise<Tree> {
    for (;;) {
      const advance = await this.repository.store.advance(this.tree.version, this.tree.head.time);
      if (advance === null || (await this.#take(advance))) return this.tree;
    }
  }

  /** False where it does not start from the version at hand. */
  async #take(advance: Advance): Promise<boolean> {
    const { isRewound } = advance;
    if (isRewound) this.repository.forgetConfigs();
    const after = await this.repository.treeAt(advance.head, isRewound ? undefined : this.tree);
    const before = this.tree;
    if (!isRewound && after.version <= before.version) return true;
    if (advance.from !== before.version) return false;
    const touched = advance.changes === null ? null : new Set(advance.changes.flatMap(dependenciesTouchedBy));
    for (const one of linkDependenciesTouchedBy(before, after, advance.changes ?? [])) touched?.add(one);
    // A save can change nested frontmatter and no field.
    if (advance.texts.length > 0) touched?.add(ANY_CHANGE);
    const step = { before, after, advance, touched, bytes: sizeOf(advance.changes ?? []) };
    this.tree = after;
    this.#recent.push(step);
    this.#recentBytes += step.bytes;
    while (this.#recent.length > STEPS_KEPT.count || this.#recentBytes > STEPS_KEPT.bytes)
      this.#recentBytes -= this.#recent.shift()!.bytes;
    this.#follower?.onStep(step);
    return true;
  }
}

export function isSamePeriod(earlier: Tree, later: Tree): boolean {
  return timeFor(earlier, later.catalog) === timeFor(later, later.catalog);
}

export function altersList({ changes }: Advance, listed: Filter): boolean {
  const isListed = (entity: Entity | null): boolean => entity?.space === 'record' && mayMatch(listed, entity);
  return changes?.some(({ before, after }) => isListed(before) || isListed(after)) ?? true;
}

/** Roughly, in bytes. */
function sizeOf(changes: readonly Change[]): number {
  const values = changes.flatMap(({ before, after }) =>
    [before, after].flatMap((one) => Object.values(one?.fields ?? {})),
  );
  return values.reduce<number>((sum, value) => sum + 100 + 2 * (typeof value === 'string' ? value.length : 0), 0);
}
