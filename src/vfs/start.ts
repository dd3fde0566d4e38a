import type { Logger } from 'pino';
import { type Clock, SYSTEM_CLOCK } from '../editing/clock.ts';
import { Editing } from '../editing/editing.ts';
import { openLocalState } from '../editing/local/local-state.ts';
import { dropPurgedCopies } from '../editing/local/purged-copies.ts';
import { untilNextMinute } from '../model/filter/relative-dates.ts';
import type { Purge } from '../model/purge/traces.ts';
import { rootOf } from '../navigation/paths/lookup.ts';
import { Feed } from '../repository/feed.ts';
import type { Repository } from '../repository/repository.ts';
import { followAttachments } from './attachments/names.ts';
import type { DriverAbilities } from './filesystem.ts';
import { KernelFront } from './front.ts';
import { folderState } from './node.ts';
import { Inodes } from './nodes/inodes.ts';
import { invalidate } from './nodes/changes/invalidation.ts';
import { KernelCache } from './nodes/kernel-cache.ts';
import type { NodeCache } from './nodes/node-cache.ts';
import { NodeTable } from './nodes/node-table.ts';
import { refreshFolder } from './nodes/resolve.ts';
import { AwaitedWriters } from './open/awaited-writers.ts';
import type { Clients } from './open/callers/clients.ts';
import { Descriptors } from './open/callers/descriptors.ts';
import { Handles } from './open/handles.ts';
import type { OpenFiles } from './open/open-files.ts';
import { Processes } from './open/callers/processes.ts';
import { dropHistory, PurgeFollower } from './purges.ts';
import { WatchReplay } from './watchers/watch-replay.ts';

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
  /** Given where the callers are no processes of this machine. Nothing then asks the system about them. */
  readonly clients?: Clients | undefined;
  /** It must tell the same time as the repository's. */
  readonly clock?: Clock;
  /** Drops the copies of what was purged that this machine has outside `localFolder`. */
  readonly dropPurged?: (purges: readonly Purge[]) => Promise<void>;
}

const RETRY_MS = 1000;

/** Puts the layers together, from the bottom up. It reads the config, and nothing else. */
export async function startLayers(options: DriveOptions): Promise<{ files: OpenFiles; replay: WatchReplay }> {
  const { repository, mountPoint, localFolder, at, log, abilities, clients, clock = SYSTEM_CLOCK } = options;
  const readOnly = options.readOnly || at !== undefined;
  const tree = at === undefined ? await repository.now() : await repository.at(at);
  const [feed, root] = [new Feed(repository, tree), await rootOf(tree)];
  const { dropPurged = async () => undefined } = options;
  const known = await repository.store.purges();
  await dropPurgedCopies(localFolder, known);
  await dropPurged(known);
  const local = openLocalState(localFolder, clock, log);

  const kernel = new KernelCache(abilities.kernel);
  const nodes = new NodeTable(folderState(root, tree.head.time, at === undefined ? null : tree), kernel);
  const { renderings } = repository;
  const cache = {
    ...local,
    feed,
    renderings,
    nodes,
    inodes: new Inodes(),
    kernel,
    seesOpens: abilities.seesOpens,
    servesClients: clients !== undefined,
    log,
  };
  const replay = new WatchReplay(cache, mountPoint, readOnly);
  const handles = new Handles();
  const descriptors = clients ?? new Descriptors(mountPoint, abilities.writtenFiles);
  const front = new KernelFront({ ...cache, handles, descriptors }, replay, (version) =>
    editing.noteOwnCommit(version),
  );
  // Only a driver that pushes to the kernel's caches is told who calls.
  const [processes, awaitedWriters] = [clients ?? new Processes(abilities.kernel !== null), new AwaitedWriters()];
  const editing: Editing = new Editing({
    feed,
    front,
    actors: processes,
    local,
    localFolder,
    clock,
    log,
  });

  if (at === undefined) await editing.start(!readOnly);
  await refreshFolder(cache, nodes.root, tree, root);
  for (const { spot } of tree.catalog.faults) log.warn({ item: spot.entity }, 'navigation left out; status says why');
  const purges = new PurgeFollower(cache, editing, known, dropPurged);
  if (at === undefined) follow(cache, replay, editing, purges);
  else purges.watch();
  tickEachMinute(feed, clock);
  return {
    files: { ...cache, handles, processes, descriptors, awaitedWriters, editing, purges, readOnly },
    replay,
  };
}

function follow(cache: NodeCache, replay: WatchReplay, editing: Editing, purges: PurgeFollower): void {
  const { feed, log } = cache;
  feed.watch({
    onStep(step) {
      const { before, after, advance } = step;
      if (advance.isRewound) dropHistory(cache);
      if (advance.isRewound && !advance.isPurged)
        log.warn(`the database went back from version ${before.version} to ${after.version}`);
      replay.follow(step, invalidate(cache, step));
      replay.followAttachments(step, followAttachments(cache, step));
      editing.noteStep(step);
      if (advance.isRewound) purges.catchUp();
    },
    onReach(trouble) {
      if (trouble === null) log.info('the database is back');
      else log.warn({ err: trouble }, 'the database is away');
    },
    onTrouble(error) {
      log.warn({ err: error }, 'cannot read the log; trying again');
      setTimeout(() => feed.refresh(), RETRY_MS).unref();
    },
  });
}

/** A timer for midnight itself would miss it after a sleep, or a change of the clock. */
function tickEachMinute(feed: Feed, clock: Clock): void {
  if (!feed.isFollowing) return;
  feed.tick();
  clock.after(untilNextMinute(clock.now()), () => tickEachMinute(feed, clock));
}
