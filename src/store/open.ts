import { parseAddress } from './connection/address.ts';
import { putChunks, readChunk } from './chunks.ts';
import { runBatch } from './write/batch.ts';
import { commitTransaction } from './write/commit.ts';
import { Database, type DatabaseOptions } from './connection/database.ts';
import { readOnly } from './connection/errors.ts';
import { readHappenings } from './read/happenings.ts';
import {
  readAdvance,
  readChanges,
  readDeleted,
  readDeletedNamed,
  readDeletions,
  readHead,
  readTextChanges,
} from './read/history.ts';
import { readLog, versionAt } from './read/log.ts';
import {
  checkRepositoryName,
  type Migration,
  MIGRATIONS,
  prepareRepository,
  type RepositoryInfo,
} from './migrations.ts';
import { Recent } from './read/recent.ts';
import { PostgresSnapshot } from './read/snapshot.ts';
import type { Store } from './store.ts';
import { tryRepository } from './read/trial.ts';
import { watchRepository } from './read/watch.ts';

export { redactUrl } from './connection/address.ts';

export interface StoreOptions extends DatabaseOptions {
  readonly url: string;
  /** The `PG*` variables that fill in what the URL leaves out. By default those of the process. */
  readonly variables?: NodeJS.ProcessEnv;
  readonly repository: string;
  /** Creates the repository where there is none. With `in-batch` the first batch does so, if it commits. */
  readonly create: boolean | 'in-batch';
  /** The SQL that leads to each format, from the first. By default those of this release. */
  readonly migrations?: readonly Migration[];
}

function storeOver(database: Database, name: string, found: RepositoryInfo): Store {
  const { writable, prepare } = found;
  const { run } = database;
  const recent = new Recent();
  const watches = new Set<AbortController>();
  const checkWritable = (): void => {
    if (!writable) throw readOnly(`the repository ${JSON.stringify(name)} can only be read over this connection`);
  };
  return {
    name,
    get id() {
      return found.id;
    },
    wasThere: prepare === undefined,
    writable,
    get queries() {
      return database.queries;
    },
    async head(version) {
      const head = await readHead(run, version);
      recent.leapTo(head);
      return head;
    },
    snapshot: (version) => new PostgresSnapshot(run, () => version, recent),
    versionAt: (time) => versionAt(run, time),
    async commit(commit) {
      checkWritable();
      const advance = await commitTransaction(database, commit);
      if (advance !== null) recent.followCommit(advance, commit);
      return advance;
    },
    async batch(work) {
      checkWritable();
      return runBatch(database, work, prepare);
    },
    async advance(from, time) {
      const advance = await readAdvance((query) => database.runUncounted(query), database.format, from, time);
      if (advance === null) return null;
      database.queries += 1;
      recent.follow(advance);
      return advance;
    },
    watch(onNews, onReach) {
      const watch = new AbortController();
      watches.add(watch);
      void watchRepository(database, found.id, { onNews, onReach }, watch.signal).finally(() => watches.delete(watch));
      return () => watch.abort();
    },
    tryOut: (writes) => tryRepository(run, writes),
    log: (query) => readLog(run, query),
    changes: (version, uid) => readChanges(run, version, uid),
    textChanges: (version) => readTextChanges(run, version),
    happenings: (version) => readHappenings(run, version),
    deleted: (ref) => readDeleted(run, ref),
    deletions: (uids) => readDeletions(run, uids),
    deletedNamed: (field, name, limit) => readDeletedNamed(run, field, name, limit),
    chunk: (digest) => readChunk(run, digest),
    async putChunks(chunks) {
      checkWritable();
      await putChunks(database, chunks);
    },
    async close() {
      for (const watch of watches) watch.abort();
      database.close();
    },
  };
}

/** Throws `not-found` for a missing repository, and `setup` for all that a wrong URL or a missing right causes. */
export async function openStore(options: StoreOptions): Promise<Store> {
  const { url, variables, repository, create, migrations = MIGRATIONS } = options;
  checkRepositoryName(repository);
  const database = new Database(parseAddress(url, variables), repository, migrations.length, options);
  try {
    return storeOver(database, repository, await prepareRepository(database, repository, create, migrations));
  } catch (error) {
    database.close();
    throw error;
  }
}
