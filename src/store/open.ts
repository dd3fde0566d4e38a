import { parseAddress } from './connection/address.ts';
import { putChunks, readChunk } from './chunks.ts';
import { runBatch } from './write/batch.ts';
import { repositoryBranch } from './write/branch.ts';
import { commitTransaction } from './write/commit.ts';
import { Database, type DatabaseOptions } from './connection/database.ts';
import { readOnly } from './connection/errors.ts';
import { draftBranch } from './drafts/draft-branch.ts';
import { pastOfDraft } from './drafts/draft-past.ts';
import { beginDraft, endDraft, readDrafts } from './drafts/lives.ts';
import { readDraftChanges, readDraftTexts } from './drafts/net-changes.ts';
import { readAdvance } from './read/history.ts';
import { pastThrough } from './read/past.ts';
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
import { readPurges } from './upkeep/purges.ts';
import { sit } from './upkeep/sitting.ts';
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

function storeOver(database: Database, name: string, found: RepositoryInfo, draft?: Store['draft']): Store {
  const { writable, prepare } = found;
  const { run, format } = database;
  const branch = draft ? draftBranch(database, draft) : repositoryBranch(format);
  const past = draft ? pastOfDraft(run, draft) : pastThrough(run);
  const news = (known: string): string =>
    draft ? `draft_news(${draft.id}, ${format}, ${known})` : `news(${format}, ${known})`;
  const stateSql = draft ? `select (version, ending) from draft where id = ${draft.id}` : 'select version from head';
  const recent = new Recent();
  const checkWritable = (): void => {
    if (!writable) throw readOnly(`the repository ${JSON.stringify(name)} can only be read over this connection`);
  };
  const store: Store = {
    ...past,
    name,
    get id() {
      return draft?.uid ?? found.id;
    },
    draft,
    drafts: {
      list: (wanted) => readDrafts(run, wanted),
      uidsEver: async () => (await run({ text: 'select uid from draft' })).map(([uid]) => uid!),
      async begin(wanted, author) {
        checkWritable();
        await beginDraft(database, wanted, author);
      },
      open: (one) => storeOver(database, name, found, { ...one, of: draft?.of ?? store }),
      changes: (one) => readDraftChanges(run, one),
      textChanges: (one) => readDraftTexts(run, one),
      async discard(one) {
        checkWritable();
        return endDraft((query) => database.write(query), format, one, 'was discarded');
      },
    },
    wasThere: prepare === undefined,
    writable,
    get queries() {
      return database.queries;
    },
    async head(version) {
      const head = await past.head(version);
      recent.leapTo(head);
      return head;
    },
    snapshot: (version) => new PostgresSnapshot(run, () => version, recent, branch.layersAt),
    async commit(commit) {
      checkWritable();
      const advance = await commitTransaction(database, branch, commit);
      if (advance !== null) recent.followCommit(advance, commit);
      return advance;
    },
    async batch(work) {
      checkWritable();
      return runBatch(database, branch, work, prepare);
    },
    async advance(from, time) {
      const advance = await readAdvance((query) => database.runUncounted(query), news, from, time);
      if (advance === null) return null;
      database.queries += 1;
      recent.follow(advance);
      return advance;
    },
    watch(onNews, onReach) {
      const watch = new AbortController();
      const stop = AbortSignal.any([watch.signal, database.closed]);
      void watchRepository(database, { id: store.id, stateSql }, { onNews, onReach }, stop);
      return () => watch.abort();
    },
    tryOut: (writes) => tryRepository(run, writes),
    chunk: (digest) => readChunk(run, digest),
    async putChunks(chunks) {
      checkWritable();
      await putChunks(database, chunks);
    },
    purges: () => readPurges((query) => database.runUncounted(query)),
    sit: (purpose, work) => sit(database, purpose, work),
    close: async () => database.close(),
  };
  return store;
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
