import type { Logger } from 'pino';
import type { LocalState } from '../../editing/local/local-state.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Feed } from '../../repository/feed.ts';
import type { Renderings } from '../../repository/read/renderings.ts';
import type { Inodes } from './inodes.ts';
import type { KernelCache } from './kernel-cache.ts';
import type { NodeTable } from './node-table.ts';

/** What names are resolved against, and where the answers are kept, here and in the kernel. */
export interface NodeCache extends LocalState {
  readonly feed: Feed;
  readonly renderings: Renderings;
  readonly nodes: NodeTable;
  readonly inodes: Inodes;
  readonly kernel: KernelCache;
  readonly seesOpens: boolean;
  /** The callers come over a network, so they follow no symlink and map no pages. */
  readonly servesClients: boolean;
  readonly log: Logger;
}

export function treeFor(cache: NodeCache, state: { readonly past: Tree | null }): Tree {
  return state.past ?? cache.feed.tree;
}
