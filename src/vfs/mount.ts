import type { Logger } from 'pino';
import type { Repository } from '../repository/repository.ts';
import type { Bases } from './bases.ts';
import type { Copies } from './copies.ts';
import type { Echo } from './echo.ts';
import type { Feed } from '../repository/feed.ts';
import type { Handles } from './handles.ts';
import type { Inodes } from './inodes.ts';
import type { KernelCache } from './kernel-cache.ts';
import type { LooseFiles } from './loose.ts';
import type { LocalNames } from './names.ts';
import type { NodeTable } from './node-table.ts';
import type { Folder } from './nodes.ts';
import type { Notices } from './notices.ts';
import type { Processes } from './processes.ts';
import type { Rejections } from './rejections.ts';
import type { Removals } from './removals.ts';
import type { Renderings } from '../repository/read/renderings.ts';
import type { Revivals } from './revivals.ts';
import type { SetTimes } from './set-times.ts';
import type { Turns } from './turns.ts';

/** The state of one mount. The operations on it are functions, a file for each kind. */
export interface Mount {
  readonly repository: Repository;
  readonly mountPoint: string;
  readonly readOnly: boolean;
  readonly seesOpens: boolean;
  readonly log: Logger;

  readonly feed: Feed;
  readonly kernel: KernelCache;
  readonly echo: Echo;
  readonly nodes: NodeTable;
  /** Checked again soon after a change, since the kernel does not ask about the folders above a working folder. */
  readonly doubtfulFolders: Set<Folder>;
  readonly inodes: Inodes;
  readonly renderings: Renderings;
  readonly handles: Handles;
  readonly processes: Processes;
  readonly notices: Notices;

  readonly names: LocalNames;
  readonly loose: LooseFiles;
  readonly setTimes: SetTimes;
  readonly bases: Bases;
  readonly turns: Turns;
  readonly rejections: Rejections;
  readonly removals: Removals;
  readonly copies: Copies;
  readonly revivals: Revivals;
}
