import { LRUCache } from 'lru-cache';
import { Failure } from '../model/failure.ts';
import { buildConfig } from '../model/schema/config.ts';
import type { Config } from '../model/schema/schema.ts';
import { treeOf } from '../navigation/tree-of.ts';
import type { Tree } from '../navigation/tree.ts';
import { backOff } from '../store/back-off.ts';
import type { Advance, Head, Store } from '../store/store.ts';
import { Contents } from './attachments/contents.ts';
import type { Intent, UndoChoice } from './change/intent.ts';
import type { Preview } from './change/planner.ts';
import { type Rendering, Renderings } from './read/renderings.ts';

/** Where a commit gets its trees from: a mount has the present at hand, a command asks the database. */
export interface Present {
  readonly tree: Tree;
  catchUp(): Promise<Tree>;
  /** Whether a file that was rendered earlier is known to be the same in `tree`. */
  isCurrent(rendering: Rendering): boolean;
}

export interface Outcome extends Preview {
  /** Null where nothing changed. */
  readonly advance: Advance | null;
}

export interface CommitOptions {
  readonly present?: Present;
  readonly message?: string;
  /** By default the repository's own. */
  readonly author?: string;
}

/** Each miss means that someone else's commit went through, so only a stampede on one entity gets this far. */
const MOST_ATTEMPTS = 200;
const ATTEMPTS_WITHOUT_PAUSE = 3;
const MOST_CONSEQUENCES = 10;

/** Loaded for the first change, so that a command which only reads starts sooner. */
let planner: Promise<typeof import('./change/planner.ts')> | undefined;

/** The core, which every front calls: it gives the tree at any version, and says what a change means. */
export class Repository {
  readonly store: Store;
  readonly author: string;
  /** The clock by which filters tell `today` in the present. */
  readonly time: () => number;
  readonly renderings = new Renderings();
  readonly contents: Contents;
  /** By config version. */
  readonly #configs = new LRUCache<number, Config>({
    maxSize: 16 * 1024 * 1024,
    sizeCalculation: (config) => 64 * 1024 + config.entities.length * 2048,
  });
  /** The newest head met. A later one that does not follow from it shows that the database was restored. */
  #newest: Head = { version: 0, configVersion: 0, time: 0 };

  constructor(store: Store, author: string, time: () => number = Date.now) {
    this.time = time;
    this.store = store;
    this.author = author;
    this.contents = new Contents(store);
  }

  async now(): Promise<Tree> {
    const known = this.#newest;
    const advance = known.version === 0 ? null : await this.store.advance(known.version, known.time);
    if (advance?.isRewound) this.forgetConfigs();
    // That check vouches for nothing after `known`, such as the config of an own commit.
    for (const version of Array.from(this.#configs.keys())) if (version > known.version) this.#configs.delete(version);
    this.#newest = advance?.head ?? (known.version === 0 ? await this.store.head() : known);
    return this.treeAt(this.#newest);
  }

  /** `now` is when it was read as the present. Without it, the version's filters go by its own date. */
  async at(version: number, now?: number): Promise<Tree> {
    const head = await this.store.head(version);
    return { ...(await this.treeAt(head)), now: now ?? head.time };
  }

  /** As `at`, for a process that follows no feed: it first learns of a restore or a purge, which change the past. */
  async checkedAt(version: number, now?: number): Promise<Tree> {
    await this.now();
    return this.at(version, now);
  }

  /** `near` is a tree whose config may be the one wanted. */
  async treeAt(head: Head, near?: Tree): Promise<Tree> {
    const snapshot = this.store.snapshot(head.version);
    let config = near?.head.configVersion === head.configVersion ? near.config : this.#configs.get(head.configVersion);
    if (config === undefined) {
      config = buildConfig(await snapshot.configs());
      this.#configs.set(head.configVersion, config);
    }
    return treeOf(head, config, snapshot, this.time());
  }

  /** After a restore, versions mean something else. */
  forgetConfigs(): void {
    this.#configs.clear();
  }

  /** Works out what some intents would do to a tree, and writes nothing. */
  async plan(
    tree: Tree,
    intents: readonly Intent[],
    isCurrent: Present['isCurrent'] = () => false,
    author = this.author,
  ): Promise<Preview> {
    const { planIntents } = await (planner ??= import('./change/planner.ts'));
    const { store, renderings, contents } = this;
    return planIntents(
      { tree, store, author, renderings, contents, isCurrent, at: (version, now) => this.at(version, now) },
      intents,
    );
  }

  /** Commits some intents as one transaction. They are planned again where what they relied on has changed meanwhile. */
  async commit(
    intents: readonly Intent[],
    { present: given, message, author = this.author }: CommitOptions = {},
  ): Promise<Outcome> {
    const present = given ?? { tree: await this.now(), catchUp: () => this.now(), isCurrent: () => false };
    let { tree } = present;
    const most = intents.some(isClaim) ? Infinity : MOST_ATTEMPTS;
    for (let attempt = 0; attempt < most; attempt++) {
      const isCurrent = (rendering: Rendering): boolean => present.tree === tree && present.isCurrent(rendering);
      const preview = await this.plan(tree, intents, isCurrent, author).catch(asRefusal);
      const advance = preview instanceof Failure ? null : await this.#write(preview, author, message);
      if (advance !== 'missed') {
        // "Nothing to do" and "refused" were judged on a tree that may be behind, and no commit has checked that.
        const latest = advance === null && attempt === 0 ? await present.catchUp() : tree;
        if (latest.head.time !== tree.head.time) tree = latest;
        else if (preview instanceof Failure) throw preview;
        else return { ...preview, advance };
        continue;
      }
      if (attempt >= ATTEMPTS_WITHOUT_PAUSE) await backOff(attempt);
      tree = await present.catchUp();
    }
    throw new Failure('conflict', 'others keep changing the same entities', 'Try again in a moment.');
  }

  async undo(which: UndoChoice): Promise<{ version: number; undone: number[] }> {
    const { advance, transaction } = await this.commit([{ kind: 'undo', which }]);
    return { version: advance?.head.version ?? transaction.start.version, undone: transaction.undoes };
  }

  async #write(
    { transaction }: Preview,
    author: string,
    message: string | undefined,
  ): Promise<Advance | 'missed' | null> {
    const [parts, { undoes, lands, start, consequences }] = [transaction.parts(), transaction];
    if (parts.writes.length + parts.texts.length + undoes.length === 0) return null;
    const told = consequences.length === 0 ? message : withConsequences(message, consequences);
    const commit = { ...parts, author, message: told, undoes, lands, basisTime: start.head.time };
    return (await this.store.commit(commit)) ?? 'missed';
  }
}

/** A message has a limit, and each of a thousand deletions may have something to tell. */
function withConsequences(message = '', consequences: readonly string[]): string {
  const untold = consequences.length - MOST_CONSEQUENCES;
  const rest = untold > 0 ? [`And ${untold} more of the kind.`] : [];
  return [message, ...consequences.slice(0, MOST_CONSEQUENCES), ...rest].join(' ').trim();
}

/** Workers on a queue all want its first match. One who misses it goes on, since the queue has moved. */
function isClaim(intent: Intent): boolean {
  return intent.kind === 'patch' && 'where' in intent.which && intent.which.limit === 1;
}

/** An outage is no judgement on the change. */
function asRefusal(error: unknown): Failure {
  if (error instanceof Failure && error.kind !== 'outage') return error;
  throw error;
}
