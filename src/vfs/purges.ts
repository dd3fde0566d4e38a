/** After a purge, drops what a running mount holds beside the present, which the feed has seen to. */
import type { Editing } from '../editing/editing.ts';
import type { Purge } from '../model/purge/traces.ts';
import { rootOf } from '../navigation/paths/lookup.ts';
import { type Folder, isFolder } from './node.ts';
import type { NodeCache } from './nodes/node-cache.ts';
import { lose, touchFolder } from './nodes/changes/staleness.ts';

const RETRY_MS = 1000;

export class PurgeFollower {
  /** Never fails: what could not be done is tried again. */
  finished: Promise<void> = Promise.resolve();
  readonly #cache: NodeCache;
  readonly #editing: Editing;
  readonly #dropElsewhere: (purges: readonly Purge[]) => Promise<void>;
  #known: readonly Purge[];
  #isWaiting = false;

  constructor(
    cache: NodeCache,
    editing: Editing,
    known: readonly Purge[],
    dropElsewhere: (purges: readonly Purge[]) => Promise<void>,
  ) {
    this.#cache = cache;
    this.#editing = editing;
    this.#known = known;
    this.#dropElsewhere = dropElsewhere;
  }

  /** For a mount of the past, which follows no feed. It ends with the store. */
  watch(): void {
    this.#cache.feed.repository.store.watch(() => this.catchUp());
  }

  catchUp(): void {
    if (this.#isWaiting) return;
    this.#isWaiting = true;
    this.finished = this.finished
      .then(() => this.#catchUp())
      .catch((error: unknown) => {
        this.#cache.log.warn({ err: error }, 'cannot drop the copies of what was purged; trying again');
        setTimeout(() => this.catchUp(), RETRY_MS).unref();
      });
  }

  async #catchUp(): Promise<void> {
    this.#isWaiting = false;
    const { feed, nodes } = this.#cache;
    const all = await feed.repository.store.purges();
    const fresh = all.filter(({ time }) => !this.#known.some((one) => one.time === time));
    if (fresh.length === 0) return;
    if (nodes.root.state.past !== null) await readAnew(this.#cache);
    await this.#editing.dropPurged(all, fresh);
    await this.#dropElsewhere(all);
    this.#known = all;
  }
}

/** Nothing below `.binder/history` is ever looked at again, so it goes when the past is no longer what it was. */
export function dropHistory(cache: NodeCache): void {
  const history = cache.nodes.knownAt('.binder/history');
  if (history !== undefined && isFolder(history)) empty(cache, history);
}

/** No feed moves a mount of the past, so its store and its configs know of no purge yet. */
async function readAnew(cache: NodeCache): Promise<void> {
  const { feed, nodes } = cache;
  await feed.repository.store.head();
  feed.repository.forgetConfigs();
  const past = await feed.repository.at(feed.tree.version);
  const found = await rootOf(past);
  feed.tree = past;
  Object.assign(nodes.root.state, { past, found, signature: null });
  empty(cache, nodes.root);
}

function empty(cache: NodeCache, folder: Folder): void {
  for (const child of folder.state.children.values()) lose(cache, child);
  Object.assign(folder.state, { attachments: null, readAhead: null });
  touchFolder(cache, folder);
}
