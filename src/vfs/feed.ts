import type { Logger } from 'pino';
import type { Entity } from '../model/entity.ts';
import type { Filter } from '../model/filter/query.ts';
import { mayMatch, dependenciesTouchedBy } from '../navigation/files/dependencies.ts';
import type { Dependency } from '../navigation/files/dependencies.ts';
import type { Tree } from '../navigation/tree.ts';
import type { Present, Repository } from '../repository/repository.ts';
import type { Advance } from '../store/store.ts';

/** One move of the mount from a version to a later one. */
export interface Step {
  readonly before: Tree;
  readonly after: Tree;
  readonly advance: Advance;
  /** Null where the changes were too many to tell. */
  readonly touched: ReadonlySet<Dependency> | null;
}

/** Enough to judge the answers that were under way during a burst of commits. */
const STEPS_KEPT_MS = 5000;
const RETRY_MS = 1000;

/** The version at which all of a mount's caches are. It moves in one synchronous step with their invalidation. */
export class Feed implements Present {
  tree: Tree;
  private readonly repository: Repository;
  private readonly onStep: (step: Step) => void;
  private readonly log: Logger;
  private readonly recent: Step[] = [];
  private running: Promise<Tree> | null = null;
  private queued: Promise<Tree> | null = null;
  private unwatch: (() => void) | null = null;

  constructor(repository: Repository, tree: Tree, onStep: (step: Step) => void, log: Logger) {
    this.repository = repository;
    this.tree = tree;
    this.onStep = onStep;
    this.log = log;
  }

  get isFollowing(): boolean {
    return this.unwatch !== null;
  }

  follow(): void {
    this.unwatch = this.repository.store.watch(() => this.ring());
    this.ring();
  }

  stop(): void {
    this.unwatch?.();
    this.unwatch = null;
  }

  /** Sees all that was committed before the call. A query that is under way may not, so it is not enough to join it. */
  catchUp(): Promise<Tree> {
    if (this.running === null) {
      this.running = this.readLog().finally(() => (this.running = null));
      return this.running;
    }
    this.queued ??= this.running.finally(() => (this.queued = null)).then(() => this.catchUp());
    return this.queued;
  }

  /** Takes in a commit of this mount's own. It has happened, so nothing that goes wrong here is its failure. */
  async accept(advance: Advance): Promise<void> {
    try {
      if (!(await this.take(advance))) await this.catchUp();
    } catch (error) {
      this.retryLater(error);
    }
  }

  /** Whether something that was computed from an earlier tree may differ now. */
  hasOutdated(tree: Tree, dependencies: readonly Dependency[], listed: Filter | null = null, owner?: string): boolean {
    if (tree.version === this.tree.version) return false;
    if (tree.config !== this.tree.config || tree.version < (this.recent[0]?.before.version ?? Infinity)) return true;
    return this.recent.some(({ after, advance, touched }) => {
      if (after.version <= tree.version) return false;
      if (touched === null || dependencies.some((dependency) => touched.has(dependency))) return true;
      return advance.texts.some((text) => text.owner === owner) || (listed !== null && altersList(advance, listed));
    });
  }

  private ring(): void {
    if (this.isFollowing) this.catchUp().catch((error: unknown) => this.retryLater(error));
  }

  private retryLater(error: unknown): void {
    if (!this.isFollowing) return;
    this.log.warn({ err: error }, 'cannot read the log; trying again');
    setTimeout(() => void (this.running === null && this.ring()), RETRY_MS).unref();
  }

  private async readLog(): Promise<Tree> {
    for (;;) {
      const advance = await this.repository.store.advance(this.tree.version);
      if (advance === null || (await this.take(advance))) return this.tree;
    }
  }

  /** False where it does not start from the version at hand. */
  private async take(advance: Advance): Promise<boolean> {
    // A database that was restored, or a standby that took over, can be behind: its versions now mean something else.
    const isSetBack = advance.head.version < advance.from;
    if (isSetBack) this.repository.forgetConfigs();
    const after = await this.repository.treeAt(advance.head, isSetBack ? undefined : this.tree);
    const before = this.tree;
    if (!isSetBack && after.version <= before.version) return true;
    if (advance.from !== before.version) return false;
    if (isSetBack) this.log.warn(`the database went back from version ${before.version} to ${after.version}`);
    const touched = advance.changes === null ? null : new Set(advance.changes.flatMap(dependenciesTouchedBy));
    const step = { before, after, advance, touched };
    this.tree = after;
    this.recent.push(step);
    setTimeout(() => this.recent.shift(), STEPS_KEPT_MS).unref();
    this.onStep(step);
    return true;
  }
}

export function altersList({ changes }: Advance, listed: Filter): boolean {
  const isListed = (entity: Entity | null): boolean => entity?.space === 'record' && mayMatch(listed, entity);
  return changes?.some(({ before, after }) => isListed(before) || isListed(after)) ?? true;
}
