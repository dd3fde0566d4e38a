import { standingWarnings } from '../../repository/read/standing-warnings.ts';
import type { Repository } from '../../repository/repository.ts';
import type { Drive, DriveStatus } from '../../vfs/drive.ts';
import { inTime } from '../../vfs/in-time.ts';

/** A database that is away must not hold up the rest. */
const WARNINGS_WAIT_MS = 1000;

/** The drive's status, with the core's warnings and the front's. The queries for those are not for files, so they are not counted. */
export function statusReader(
  drive: Drive,
  repository: Repository,
  ofFront: () => string[],
): () => Promise<DriveStatus> {
  const { store } = repository;
  let ownQueries = 0;
  return async () => {
    const status = await drive.status();
    const counters = { ...status.counters, queries: status.counters.queries - ownQueries };
    const before = store.queries;
    const asking = standingWarnings(repository, status.version).catch(() => []);
    const standing = await inTime(asking, WARNINGS_WAIT_MS);
    ownQueries += store.queries - before;
    return { ...status, counters, warnings: [...status.warnings, ...(standing ?? []), ...ofFront()] };
  };
}
