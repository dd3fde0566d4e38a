import type { Change, TextAddress, TextWrite } from '../../model/change.ts';
import type { ConfiguredPlan, World } from '../../model/plan/plan.ts';
import type { Move } from '../../navigation/carry/moves.ts';
import type { FileAddress } from '../../navigation/files/files.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Draft, Store, TextChange } from '../../store/store.ts';
import type { Contents } from '../attachments/contents.ts';
import type { Rendering, Renderings } from '../read/renderings.ts';
import type { Base } from './base.ts';

/** All that a planner may read. */
export interface Planning {
  /** The present, with what the earlier intents of the same transaction have done. */
  readonly tree: Tree;
  readonly store: Store;
  readonly author: string;
  readonly renderings: Renderings;
  readonly contents: Contents;
  /** The versions that those earlier intents have undone. */
  readonly undone: readonly number[];
  at(version: number, now?: number): Promise<Tree>;
  changesOf(version: number): Promise<readonly Change[]>;
  /** True only where the file is known to be the same in `tree`, so that it need not be loaded again. */
  isCurrent(rendering: Rendering): boolean;
}

/** What an intent has to tell its caller. */
export interface Result {
  /** The file or folder that was saved, made or moved. */
  readonly address?: FileAddress;
  /** Of an entity that was added. */
  readonly uid?: string;
  /** The uids of the entities that a patch was for, in the order chosen. */
  readonly chosen?: readonly string[];
  /** The id of an entity that was moved. */
  readonly entityId?: number;
  /** The base of the same writer's next save. */
  readonly base?: Base;
  /** When the file had last changed, as the save found it. */
  readonly foundAt?: number;
  readonly warnings?: readonly string[];
  /** The uids that a removal left alone, since someone had changed them; of attachments, the keys. */
  readonly spared?: ReadonlySet<string>;
  /** The transactions that an undo left standing, and why. */
  readonly skipped?: readonly { readonly version: number; readonly cause: string }[];
  /** The attachment that was to be moved is not there. */
  readonly isMissing?: boolean;
  /** How many links followed the transaction's moves. The last intent tells. */
  readonly rewritten?: { readonly links: number; readonly files: number };
}

/** A checked change, worked out against one tree. */
export interface Proposal {
  readonly plan: ConfiguredPlan;
  readonly texts?: readonly TextWrite[];
  /** Files of entities with a fresh uid, for which no text is saved. */
  readonly textless?: readonly TextAddress[];
  /** Those of `texts`, by `textKey`, that are right for the config of `plan`, and so are not carried to it. */
  readonly suited?: ReadonlySet<string>;
  readonly undoes?: readonly number[];
  readonly lands?: Draft;
  /** Newest first. They are still to be taken out of the present texts. */
  readonly savesUndone?: readonly SaveUndone[];
  /** It only makes saved text follow what other proposals do. */
  readonly follows?: boolean;
  readonly result?: Result;
}

/** A save that is undone, whose text has been carried to another form since. */
export interface SaveUndone {
  readonly change: TextChange;
  readonly move: Move;
}

export function worldOf(tree: Tree): World {
  return { config: tree.config, reader: tree.snapshot };
}

/** A plan that writes nothing, and holds only while these records stay as they are. */
export function relyingOn(tree: Tree, unchanged: readonly string[] = [], exclusive = false): ConfiguredPlan {
  const basis = { version: tree.version, unchanged, alive: [], unclaimed: [], exclusive };
  return { writes: [], basis, warnings: [], config: tree.config };
}
