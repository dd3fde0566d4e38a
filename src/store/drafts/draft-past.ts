import { Failure } from '../../model/failure.ts';
import type { Run } from '../connection/statement.ts';
import { pastThrough } from '../read/past.ts';
import type { Draft, Past } from '../store.ts';
import { afterBase, deletedUpToBase, logUpToBase } from './lenses.ts';

/** A draft's past is the repository's up to its base, and its own from there on. */
export function pastOfDraft(run: Run, draft: Draft): Past {
  const [shared, own] = [pastThrough(run), pastThrough(afterBase(run, draft))];
  const [sharedLog, sharedDeletions] = [pastThrough(logUpToBase(run, draft)), pastThrough(deletedUpToBase(run, draft))];
  const holding = (version: number): Past => (version > draft.base ? own : shared);
  return {
    head: (version) => holding(version ?? Infinity).head(version),
    versionAt: async (time) => (await own.versionAt(time)) || sharedLog.versionAt(time),
    async log(query) {
      const later = await own.log(query);
      const limit = query.limit - later.length;
      return limit > 0 ? [...later, ...(await sharedLog.log({ ...query, limit }))] : later;
    },
    changes: (version, uid) => holding(version).changes(version, uid),
    textChanges: (version) => holding(version).textChanges(version),
    happenings() {
      throw new Failure('usage', 'a draft cannot be exported', 'Commit it first, or export the repository without it.');
    },
    deleted: async (ref) => (await own.deleted(ref)) ?? sharedDeletions.deleted(ref),
    deletions: async (uids) =>
      new Map((await Promise.all([sharedDeletions.deletions(uids), own.deletions(uids)])).flatMap((one) => [...one])),
    async deletedNamed(field, name, limit) {
      const found = await Promise.all([own, sharedDeletions].map((past) => past.deletedNamed(field, name, limit)));
      return found.flat().slice(0, limit);
    },
  };
}
