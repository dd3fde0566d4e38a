import type { Run } from '../connection/statement.ts';
import type { Past } from '../store.ts';
import { readHappenings } from './happenings.ts';
import { readChanges, readDeleted, readDeletedNamed, readDeletions, readHead, readTextChanges } from './history.ts';
import { readLog, versionAt } from './log.ts';

export function pastThrough(run: Run): Past {
  return {
    head: (version) => readHead(run, version),
    versionAt: (time) => versionAt(run, time),
    log: (query) => readLog(run, query),
    changes: (version, uid) => readChanges(run, version, uid),
    textChanges: (version) => readTextChanges(run, version),
    happenings: (version) => readHappenings(run, version),
    deleted: (ref) => readDeleted(run, ref),
    deletions: (uids) => readDeletions(run, uids),
    deletedNamed: (field, name, limit) => readDeletedNamed(run, field, name, limit),
  };
}
