import { join } from 'node:path';
import type { Logger } from 'pino';
import { rootOf } from '../navigation/paths/lookup.ts';
import type { Repository } from '../repository/repository.ts';
import { Bases } from './bases.ts';
import { Copies } from './copies.ts';
import { Echo } from './echo.ts';
import { Feed } from '../repository/feed.ts';
import type { DriverAbilities } from './filesystem.ts';
import { Handles } from './handles.ts';
import { Inodes } from './inodes.ts';
import { invalidate } from './invalidation.ts';
import { KernelCache } from './kernel-cache.ts';
import { LooseFiles } from './loose.ts';
import type { Mount } from './mount.ts';
import { LocalNames } from './names.ts';
import { NodeTable } from './node-table.ts';
import { folderState } from './nodes.ts';
import { Notices } from './notices.ts';
import { Processes } from './processes.ts';
import { Rejections } from './rejections.ts';
import { Removals } from './removals.ts';
import { Renderings } from '../repository/read/renderings.ts';
import { refreshFolder } from './resolve.ts';
import { Revivals } from './revivals.ts';
import { SetTimes } from './set-times.ts';
import { Turns } from './turns.ts';

export interface DriveOptions {
  readonly repository: Repository;
  /** Absolute, with no symlink in it: it is compared with the links in /proc. */
  readonly mountPoint: string;
  /** This mount's own, for loose files and rejected text. */
  readonly localFolder: string;
  readonly readOnly: boolean;
  /** Shows this version for good, and no loose files. */
  readonly at?: number | undefined;
  readonly log: Logger;
  readonly abilities: DriverAbilities;
}

/** Reads the config, and nothing else. */
export async function startMount(options: DriveOptions): Promise<Mount> {
  const { repository, mountPoint, localFolder, at, log, abilities } = options;
  const tree = at === undefined ? await repository.now() : await repository.at(at);
  const root = await rootOf(tree);
  const kernel = new KernelCache(abilities.kernel);
  const renderings = new Renderings();
  const self = (): Mount => mount;
  const mount: Mount = {
    repository,
    mountPoint,
    readOnly: options.readOnly || at !== undefined,
    seesOpens: abilities.seesOpens,
    log,
    feed: new Feed(repository, tree, (step) => invalidate(mount, step), log),
    kernel,
    echo: new Echo(self),
    nodes: new NodeTable(folderState(root, tree.head.time, at === undefined ? null : tree), kernel),
    doubtfulFolders: new Set(),
    inodes: new Inodes(),
    renderings,
    handles: new Handles(),
    processes: new Processes(abilities.countWriting),
    notices: new Notices(log, localFolder),
    names: new LocalNames(),
    loose: new LooseFiles(join(localFolder, 'loose')),
    setTimes: new SetTimes(renderings),
    bases: new Bases(),
    turns: new Turns(),
    rejections: new Rejections(self, localFolder),
    removals: new Removals(self),
    copies: new Copies(self),
    revivals: new Revivals(self, localFolder),
  };
  await refreshFolder(mount, mount.nodes.root, tree, root);
  for (const fault of tree.catalog.faults) log.warn(`navigation left out: ${fault.describe()}`);
  if (at === undefined) mount.feed.follow();
  return mount;
}
