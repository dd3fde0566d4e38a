/** The library's types. They import nothing, so that a user's compiler needs no other package. */

export type Json = string | number | boolean | null | readonly Json[] | { readonly [key: string]: Json };

/** As in a navigation item: `{ type: 'Task', status: ['active', 'pending'] }`. */
export type Filter = { readonly [field: string]: Json };

/** Null clears a field, and undefined leaves it alone. A relation takes a key or a uid. */
export type Fields = { readonly [field: string]: Json | undefined };

/** As `entityfs query --json` prints it. A field without a value is absent. */
export interface Entity {
  readonly id: number;
  readonly uid: string;
  readonly type: string;
  readonly key?: string;
  readonly [field: string]: Json | undefined;
}

/** What is left out is found as the commands find it. */
export interface OpenOptions {
  /** A Postgres URL. */
  readonly db?: string;
  readonly repo?: string;
  readonly author?: string;
  /** Works in the draft of this name, which is begun if there is none. */
  readonly draft?: string;
}

export interface QueryOptions {
  readonly where?: Filter;
  /** A leading `!` sorts a field in descending order. */
  readonly orderBy?: string | readonly string[];
  readonly limit?: number;
}

export interface TotalsOptions {
  readonly where?: Filter;
  readonly groupBy?: string;
  /** A field that holds a number. */
  readonly sum?: string;
}

/** The value of `groupBy` stands under that name, and is null for the entities that have none. */
export interface TotalsRow {
  readonly count: number;
  /** Text where a number could not hold all its digits. */
  readonly sum?: number | string;
  readonly [groupBy: string]: string | number | boolean | null | undefined;
}

export interface SearchHit {
  readonly path: string;
  readonly line: number;
  readonly text: string;
  readonly uid: string;
  readonly key: string | null;
}

export interface Location {
  readonly path: string;
  /** For an entry inside another file. */
  readonly line?: number;
}

export interface ListedName {
  readonly name: string;
  readonly path: string;
  readonly kind: 'file' | 'folder';
  /** Of a file that a mount shows as a symlink: the path, from the root, that `read` and `save` follow it to. */
  readonly target?: string;
}

export interface FileContent {
  readonly text: string;
  readonly bytes: Uint8Array;
  /** Names this version of the file for `save`, in any process. */
  readonly base: string;
}

/** A version number, a `Date`, or a date or time as the commands take it. */
export type Moment = number | string | Date;

export interface LogOptions {
  /** Only the changes to one entity, by key or uid. */
  readonly ref?: string;
  readonly author?: string;
  /** After that version, or from that time on. */
  readonly since?: Moment;
  /** Up to and including it. */
  readonly until?: Moment;
  readonly limit?: number;
}

export interface LoggedChange {
  readonly action: 'create' | 'update' | 'delete';
  readonly space: 'record' | 'config';
  readonly type: string;
  readonly uid: string;
  readonly key: string | null;
  readonly title: string | null;
  /** The entity's file after the change, or before it where none shows it any more. Null where none did. */
  readonly path: string | null;
  /** Null stands for an absent field. */
  readonly fields: { readonly [field: string]: { readonly from: Json; readonly to: Json } };
}

export interface LogEntry {
  readonly version: number;
  /** ISO 8601, in UTC. */
  readonly time: string;
  readonly author: string;
  /** The Postgres role that logged in to commit it. Null where an earlier release did. */
  readonly role: string | null;
  readonly message: string | null;
  readonly undoes: readonly number[];
  readonly undoneBy: number | null;
  readonly changes: readonly LoggedChange[];
}

export interface Schema {
  readonly types: readonly TypeSchema[];
  readonly fields: readonly FieldSchema[];
  readonly navigation: readonly ItemSchema[];
}

export interface TypeSchema {
  readonly key: string;
  readonly space: 'record' | 'config';
  readonly description: string | null;
  readonly builtIn: boolean;
  /** `open` takes keys that the type does not list. */
  readonly frontmatter: 'strict' | 'open';
  /** Each with its constraints as the type states them, and the options that those leave. */
  readonly fields: readonly {
    readonly key: string;
    readonly required: boolean;
    readonly options?: readonly string[];
    readonly [constraint: string]: Json | undefined;
  }[];
}

export interface FieldSchema {
  readonly key: string;
  readonly space: 'record' | 'config';
  readonly description: string | null;
  readonly builtIn: boolean;
  readonly dataType: string;
  readonly many: boolean;
  readonly format?: string;
  readonly options?: readonly string[];
  readonly range?: readonly string[];
  readonly inverseOf?: string;
  readonly attributes?: readonly string[];
  readonly default?: Json;
  readonly unique?: boolean;
}

export interface ItemSchema {
  readonly key: string;
  /** From the root, with its placeholders: `tasks/{title}.md`. */
  readonly path: string;
  readonly kind: 'file' | 'list' | 'folder';
  readonly view: string | null;
  readonly where: Filter | null;
}

/** The reading calls. One iteration sees one version, however long it takes. */
export interface Reader {
  get(ref: string): Promise<Entity | null>;
  query(options?: QueryOptions): AsyncIterable<Entity>;
  totals(options?: TotalsOptions): Promise<TotalsRow[]>;
  /** Matching lines, best entity first. */
  search(words: string): AsyncIterable<SearchHit>;
  /** Newest first. */
  log(options?: LogOptions): AsyncIterable<LogEntry>;
  list(path?: string): AsyncIterable<ListedName>;
  /** The best place that shows an entity, or null where no file does. */
  locate(ref: string): Promise<Location | null>;
  locate(ref: string, options: { readonly all: true }): Promise<Location[]>;
  schema(): Promise<Schema>;
  read(path: string): Promise<FileContent>;
}

export interface PastReader extends Reader {
  readonly version: number;
}

export interface WriteOptions {
  /** For the log. */
  readonly message?: string;
  /** Checks the change and tells what it would do, and writes nothing. */
  readonly dryRun?: boolean;
}

export interface Committed {
  /** The new version; where nothing was written, the one that the change was judged against. */
  readonly version: number;
  readonly changes: readonly LoggedChange[];
  readonly warnings: readonly string[];
}

/** With the file as it is now. The three are null where no file shows it any more, and `base` after a dry run. */
export interface SavedFile extends Committed {
  readonly path: string | null;
  readonly text: string | null;
  readonly base: string | null;
}

/** One of the writing calls, as a step of `commit`. */
export type Change =
  | { readonly op: 'save'; readonly path: string; readonly text: string | Uint8Array; readonly base?: string }
  | { readonly op: 'create'; readonly fields: Fields }
  | { readonly op: 'set'; readonly ref: string; readonly fields: Fields; readonly if?: Filter }
  | { readonly op: 'delete'; readonly ref: string; readonly if?: Filter }
  | { readonly op: 'move'; readonly from: string; readonly to: string }
  | { readonly op: 'remove'; readonly path: string }
  | { readonly op: 'undo'; readonly version?: number };

export interface WatchOptions {
  /** By default, the present. */
  readonly since?: Moment;
  /** Ends the iteration. */
  readonly signal?: AbortSignal;
}

/** Each writing call is one transaction, and throws a `Refusal` where it changes nothing. */
export interface Repository extends Reader {
  /** Merges against `base`. Without one it replaces the present text, or creates the file. */
  save(
    path: string,
    text: string | Uint8Array,
    options?: WriteOptions & { readonly base?: string },
  ): Promise<SavedFile>;
  /** `fields` has a `type`. */
  create(fields: Fields, options?: WriteOptions): Promise<Committed & { readonly uid: string }>;
  /** `if` must hold for the entity at the commit itself. */
  set(ref: string, fields: Fields, options?: WriteOptions & { readonly if?: Filter }): Promise<Committed>;
  delete(ref: string, options?: WriteOptions & { readonly if?: Filter }): Promise<Committed>;
  /** `to` is the whole new path. */
  move(from: string, to: string, options?: WriteOptions): Promise<Committed>;
  remove(path: string, options?: WriteOptions): Promise<Committed>;
  /** By default, the author's latest transaction that still stands. */
  undo(version?: number, options?: WriteOptions): Promise<Committed>;
  /** Later changes see what earlier ones did. */
  commit(changes: readonly Change[], options?: WriteOptions): Promise<Committed>;
  at(moment: Moment): Promise<PastReader>;
  /** Oldest first, each once, across outages. */
  watch(options?: WatchOptions): AsyncIterable<LogEntry>;
  /** Waits for the writes under way, ends every `watch`, and lets the process end. */
  close(): Promise<void>;
}
