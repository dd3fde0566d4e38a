import { LRUCache } from 'lru-cache';
import type { Operation, Plan, TextWrite } from '../model/change.ts';
import { buildConfig } from '../model/schema/config.ts';
import { Failure } from '../model/failure.ts';
import { planTransaction } from '../model/plan/plan.ts';
import type { World } from '../model/plan/plan.ts';
import type { Config } from '../model/schema/schema.ts';
import { checkConfig } from '../navigation/items/catalog.ts';
import { treeOf } from '../navigation/tree.ts';
import type { Tree } from '../navigation/tree.ts';
import type { Advance, Head, Store } from '../store/store.ts';
import { proposeUndo } from './undo.ts';
import type { UndoChoice } from './undo.ts';

/** A transaction that was worked out against one tree. */
export interface Proposal {
  readonly plan: Plan & { readonly config: Config };
  readonly texts?: readonly TextWrite[];
  readonly undoes?: readonly number[];
}

/** Where a commit gets its trees from: a mount has the present at hand, a command asks the database. */
export interface Present {
  readonly tree: Tree;
  catchUp(): Promise<Tree>;
}

/** Each miss means that someone else's commit went through, so only a stampede on one entity gets this far. */
const MOST_ATTEMPTS = 200;

export function worldOf(tree: Tree): World {
  return { config: tree.config, reader: tree.snapshot };
}

/** A store with its config: gives trees, and commits changes that were planned against them. */
export class Repository {
  readonly store: Store;
  readonly author: string;
  /** By config version. */
  private readonly configs = new LRUCache<number, Config>({
    maxSize: 16 * 1024 * 1024,
    sizeCalculation: (config) => 64 * 1024 + config.entities.length * 2048,
  });

  constructor(store: Store, author: string) {
    this.store = store;
    this.author = author;
  }

  async now(): Promise<Tree> {
    return this.treeAt(await this.store.head());
  }

  async at(version: number): Promise<Tree> {
    return this.treeAt(await this.store.head(version));
  }

  /** `near` is a tree whose config may be the one wanted. */
  async treeAt(head: Head, near?: Tree): Promise<Tree> {
    const snapshot = this.store.snapshot(head.version);
    let config = near?.head.configVersion === head.configVersion ? near.config : this.configs.get(head.configVersion);
    if (config === undefined) {
      config = buildConfig(await snapshot.configs());
      this.configs.set(head.configVersion, config);
    }
    return treeOf(head, config, snapshot);
  }

  forgetConfigs(): void {
    this.configs.clear();
  }

  /** Null where nothing changed. */
  async transact(operations: readonly Operation[]): Promise<Advance | null> {
    return this.commit(await this.present(), async (tree) => ({
      plan: await planTransaction(operations, worldOf(tree)),
    }));
  }

  async undo(which: UndoChoice): Promise<{ version: number; undone: number[] }> {
    let undone: number[] = [];
    const present = await this.present();
    const advance = await this.commit(present, async (tree) => {
      const proposal = await proposeUndo(this.store, tree, this.author, which);
      undone = [...(proposal.undoes ?? [])];
      return proposal;
    });
    return { version: advance?.head.version ?? present.tree.version, undone };
  }

  /** Proposes against the present and commits; proposes again where what it relied on has changed meanwhile. */
  async commit(present: Present, propose: (tree: Tree) => Promise<Proposal>): Promise<Advance | null> {
    let tree = present.tree;
    for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
      const outcome = await this.attempt(tree, propose);
      if (outcome !== 'missed' && outcome !== null && !(outcome instanceof Failure)) return outcome;
      // "Nothing to do" and "refused" were judged on a tree that may be behind, and no commit has checked that.
      const latest = attempt === 0 || outcome === 'missed' ? await present.catchUp() : tree;
      if (outcome !== 'missed' && latest.version === tree.version) {
        if (outcome === null) return null;
        throw outcome;
      }
      if (attempt > 2) await new Promise((resume) => setTimeout(resume, Math.random() * Math.min(attempt, 20)));
      tree = attempt > 2 ? await present.catchUp() : latest;
    }
    throw new Failure('conflict', 'others keep changing the same entities', 'Try again in a moment.');
  }

  private async attempt(
    tree: Tree,
    propose: (tree: Tree) => Promise<Proposal>,
  ): Promise<Advance | Failure | 'missed' | null> {
    let proposal: Proposal;
    try {
      proposal = await propose(tree);
      if (proposal.plan.config !== tree.config) checkConfig(proposal.plan.config, tree.config);
    } catch (error) {
      if (error instanceof Failure && error.kind !== 'outage') return error;
      throw error;
    }
    const { plan, texts = [], undoes } = proposal;
    if (plan.writes.length === 0 && texts.length === 0 && undoes === undefined) return null;
    const commit = { author: this.author, undoes, writes: plan.writes, texts, basis: plan.basis };
    return (await this.store.commit(commit)) ?? 'missed';
  }

  private async present(): Promise<Present> {
    return { tree: await this.now(), catchUp: () => this.now() };
  }
}
