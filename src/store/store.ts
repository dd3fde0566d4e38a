import type { Basis, Change, SavedText, TextAddress, TextWrite, Write } from '../model/change.ts';
import type { Entity, EntityState, Space } from '../model/entity.ts';
import type { Purge } from '../model/purge/traces.ts';
import type { Reader } from '../model/reader.ts';
import type { Purpose, Sitting } from './upkeep/sitting.ts';

/** Versions count transactions from 1; an empty repository is at 0. */
export interface Head {
  readonly version: number;
  /** The last transaction that changed a config. */
  readonly configVersion: number;
  /** Commit times are whole milliseconds, come from the server and strictly increase. */
  readonly time: number;
}

/** The records and saved text at one version. */
export interface Snapshot extends Reader {
  nested: NonNullable<Reader['nested']>;
  stamps: NonNullable<Reader['stamps']>;
  totals: NonNullable<Reader['totals']>;
  lastLeft: NonNullable<Reader['lastLeft']>;
  /**
   * By owner. An owner whose saved text was since replaced by the plain rendering is given with `saved` null, since
   * that moment counts for the file's mtime.
   */
  texts(form: string, owners: readonly string[]): Promise<Map<string, TextState>>;
  /** Every form under which a text was ever saved. */
  textForms(): Promise<string[]>;
  /** The owners that have a saved text under a form. */
  textOwners(form: string): Promise<string[]>;
  /** Every config entity, oldest first, with the keys of nested maps in the order written. */
  configs(): Promise<Entity[]>;
  /** Full-text search, best first. Takes words, "phrases" and -exclusions. */
  search(words: string, limit: number): Promise<Entity[]>;
  /** The name forms of a field's texts that are one of these names in lower case. It may give those of other versions too. */
  spellings(field: string, names: readonly string[]): Promise<string[]>;
  /** Stored texts of a field, or keys, that start so in any letter case: some `limit` of the first, by the index alone. */
  textsStarting(field: string, start: string, limit: number): Promise<string[]>;
  /** The uids of the records that hold a link, oldest first. */
  linkers(): Promise<string[]>;
}

export interface TextState {
  readonly saved: SavedText | null;
  readonly time: number;
}

export interface Authorship {
  readonly author: string;
  /** Why it was made, for the log: at most 64 KiB. An empty one counts as none. */
  readonly message?: string;
  /** When it was made, where an import says so. The log shows it; mtimes use the commit time. */
  readonly createdAt?: number;
  /** The transactions that this one reverses. */
  readonly undoes?: readonly number[];
}

export interface Commit extends Authorship {
  readonly writes: readonly Write[];
  /** Each counts as part of the basis: it must not have been written since. */
  readonly texts: readonly TextWrite[];
  /** Known never to have had saved text, which spares the query when they are read back. */
  readonly textless?: readonly TextAddress[];
  readonly basis: Basis;
  /** The `Head.time` of `basis.version`. With it, a plan made before the database was restored counts as stale. */
  readonly basisTime?: number;
  /** The draft that this commit ends. It counts as part of the basis: it must not have changed since it was read. */
  readonly lands?: Draft;
}

/** What happened between two versions. */
export interface Advance {
  readonly from: number;
  readonly head: Head;
  /** The net change of each entity, configs included; null when there were too many to tell one by one. */
  readonly changes: readonly Change[] | null;
  /** Empty where `changes` is null: any saved text may then have changed. */
  readonly texts: readonly TextAddress[];
  /** The types of all changed entities. */
  readonly types: readonly string[];
  /** The database no longer has the version `from` as the caller knew it, so nothing read before can be trusted. */
  readonly isRewound?: true;
  /** With `isRewound`: that is because of a purge, so every version is still there. */
  readonly isPurged?: true;
}

export interface LogEntry {
  readonly version: number;
  /** `createdAt` where one was given, else the commit time. */
  readonly time: number;
  readonly author: string;
  /** The role that logged in to commit it, as the server saw it. Null from before format 7. */
  readonly role: string | null;
  readonly message: string | null;
  readonly undoes: readonly number[];
  /** The transaction that reversed it, if one did and was not itself reversed. */
  readonly undoneBy: number | null;
}

export interface LogQuery {
  readonly uid?: string;
  /** With `uid`: only what changed its key, its type or one of these fields. */
  readonly changing?: readonly string[];
  readonly author?: string;
  readonly sinceTime?: number;
  readonly untilTime?: number;
  /** Only versions above `after` and below `before`. */
  readonly after?: number;
  readonly before?: number;
  readonly limit: number;
}

export interface TextChange extends TextAddress {
  readonly before: SavedText | null;
  readonly after: SavedText | null;
}

/** A transaction, or one of the things that it did. */
export type Happening = { readonly version: number } & (
  | ({ readonly kind: 'transaction'; readonly committedAt: number } & Authorship)
  | { readonly kind: 'deletion'; readonly space: Space; readonly uid: string }
  | { readonly kind: 'state'; readonly entity: EntityState & { readonly id: number } }
  | ({ readonly kind: 'text' } & TextWrite)
);

/** A part of an attachment's content, under its SHA-256 in hex. */
export interface Chunk {
  readonly digest: string;
  readonly bytes: Buffer;
}

export interface ChunkSink {
  /** Those that the repository has already are not sent. */
  putChunks(chunks: readonly Chunk[]): Promise<void>;
}

/** One Postgres transaction that holds the repository's write lock, and adds any number of ours. */
export interface Batch extends ChunkSink {
  head(): Head;
  /** Sees all that was written so far. */
  snapshot(): Snapshot;
  /** Starts the next transaction. `committedAt` is for restoring an export; it is raised where it would not increase. */
  begin(authorship: Authorship & { readonly committedAt?: number }): Promise<void>;
  /** Adds to the transaction begun last, through COPY. A later call may write an entity again. */
  write(writes: readonly Write[], texts?: readonly TextWrite[]): Promise<void>;
}

/** The log, and what it tells of each transaction and of the deleted records. */
export interface Past {
  /** The present, or the state at a past version. */
  head(version?: number): Promise<Head>;
  /** The version that stood at a time; 0 if there was none. Imported history at the start goes by its own dates. */
  versionAt(time: number): Promise<number>;
  /** Newest first. */
  log(query: LogQuery): Promise<LogEntry[]>;
  /** What one transaction did, a page at a time: configs first, then records in order of creation. */
  changes(version: number, uid?: string): AsyncIterable<readonly Change[]>;
  textChanges(version: number): AsyncIterable<readonly TextChange[]>;
  /** The whole history up to a version, a page at a time: each transaction, and behind it what it did. */
  happenings(version: number): AsyncIterable<readonly Happening[]>;
  /** The last state of a deleted record, by uid or by the key that it had, and the version that deleted it. */
  deleted(ref: string): Promise<{ readonly entity: Entity; readonly deletedIn: number } | null>;
  /** For each of these records that is deleted, the version that deleted it. */
  deletions(uids: readonly string[]): Promise<Map<string, number>>;
  /** The deleted records whose last state had a value of this `nameForm` in a field, the latest deleted first. */
  deletedNamed(
    field: string,
    name: string,
    limit: number,
  ): Promise<{ readonly entity: Entity; readonly deletedIn: number }[]>;
}

/** A line of transactions that goes on from a version of the repository, and that only those see who ask for it. */
export interface Draft {
  readonly id: number;
  /** Random, so that no other draft has it, not even after a restore. */
  readonly uid: string;
  readonly name: string;
  readonly author: string;
  readonly began: number;
  /** The repository's version when it began. */
  readonly base: number;
  /** Its latest version and the time of that, when it was read. */
  readonly version: number;
  readonly time: number;
  /** How many records it had touched by then. */
  readonly size: number;
}

export interface Drafts {
  /** The open ones, oldest first; given a name, that one or none. */
  list(name?: string): Promise<Draft[]>;
  /** Of those that have ended too. */
  uidsEver(): Promise<string[]>;
  /** Does nothing where one of that name is open. */
  begin(name: string, author: string): Promise<void>;
  /** The repository as the draft has it. It shares this store's connections, so closing either closes both. */
  open(draft: Draft): Store;
  /** The net change of each entity from its base to `draft.version`, a page at a time, configs first. */
  changes(draft: Draft): AsyncIterable<readonly Change[]>;
  textChanges(draft: Draft): AsyncIterable<readonly TextChange[]>;
  /** False where it has changed since it was read. */
  discard(draft: Draft): Promise<boolean>;
}

/**
 * One repository in Postgres. No call waits longer than ten seconds for a database that is away: it then throws an
 * `outage`. A write without the right to it throws `read-only`.
 */
export interface Store extends ChunkSink, Past {
  /** The repository's name. */
  readonly name: string;
  /** Made at random when the repository or the draft is created; local state is kept under it. */
  readonly id: string;
  /** Set where it shows a draft, with the store of the repository itself. */
  readonly draft?: Draft & { readonly of: Store };
  readonly drafts: Drafts;
  /** False where it was opened for a batch to create. */
  readonly wasThere: boolean;
  /** False on a hot standby, and for a role that can only read. */
  readonly writable: boolean;
  /** Queries sent so far, those that only poll for changes left out. */
  readonly queries: number;

  snapshot(version: number): Snapshot;

  /**
   * Commits durably in one round trip, and tells what it did; or answers null and does nothing, because the basis no
   * longer holds. Where the answer is lost it finds out what happened: nothing is repeated or misreported.
   */
  commit(commit: Commit): Promise<Advance | null>;
  /** All or nothing: commits when `work` returns, rolls back when it throws. */
  batch<T>(work: (batch: Batch) => Promise<T>): Promise<T>;

  /**
   * Everything after a version, in one query; null when nothing has happened. Where the database is behind that version,
   * as after a restore or a failover, the answer has its head, `changes` null and `isRewound`. Given the `Head.time` of
   * `from`, so has the answer of a database that was set back and has since reached that number again.
   */
  advance(from: number, time?: number): Promise<Advance | null>;
  /**
   * Calls `onNews` when there may be news: on a notification, after a reconnect, and by polling. `onReach` hears when the
   * database can no longer be reached, and with null when it can again. The result stops it.
   */
  watch(onNews: () => void, onReach?: (trouble: Error | null) => void): () => void;
  /** Throws `setup` where a table is gone or emptied, or the role lacks a right: to read, or with `writes` to write. */
  tryOut(writes: boolean): Promise<void>;

  chunk(digest: string): Promise<Buffer>;

  /** Those of the repository, oldest first. */
  purges(): Promise<Purge[]>;
  /** For the work in `upkeep/`, which goes through whole tables. It sees the repository and all of its drafts. */
  sit<T>(purpose: Purpose, work: (sitting: Sitting) => Promise<T>): Promise<T>;

  close(): Promise<void>;
}
