import { LRUCache } from 'lru-cache';
import pg from 'pg';
import type { Statement } from './statement.ts';

/** Each query is written to follow one index. These keep the planner on it, whatever its statistics say. */
const PLANNER = {
  enable_seqscan: 'off',
  enable_hashjoin: 'off',
  enable_mergejoin: 'off',
  enable_memoize: 'off',
  max_parallel_workers_per_gather: '0',
  jit: 'off',
};
const FOR_SCANS = ['enable_seqscan', 'enable_hashjoin', 'enable_mergejoin'];
const CLOCK = `pg_catalog.date_part('epoch', pg_catalog.clock_timestamp())`;

/** Columns that lift the server's limits for one long transaction. Postgres has the last since version 17. */
export const NO_TIME_LIMITS = `set_config('statement_timeout', '0', true),
  case when current_setting('transaction_timeout', true) is not null then set_config('transaction_timeout', '0', true) end`;

/** A kept plan takes the server some 30 times the length of its text. */
const KEPT_TEXT_BYTES = 96 * 1024;
/** A long list of values needs a plan of its own, which hashes them. */
const MOST_KEPT_VALUE_BYTES = 2000;

/** A statement by the name under which the server keeps it: '' for none. `isNew` asks for it to be parsed. */
export interface Named {
  readonly name: string;
  readonly text: string;
  readonly isNew: boolean;
}

export interface Preparation {
  /** Runs first, in the same transaction and round trip. Its first column is the server's clock. */
  readonly prelude: Named;
  readonly main: Named;
  /** Kept statements to let go of. */
  readonly closed: readonly string[];
}

function setting(name: string, value: string, isLocal = 'true'): string {
  return `pg_catalog.set_config('${name}', ${pg.escapeLiteral(value)}, ${isLocal})`;
}

/**
 * What the server remembers of one connection. Behind a pooler that is nothing: each statement brings all its settings
 * for its own transaction. On a server process of its own the settings stay, and so do the plans of small statements,
 * which take several times longer to make than to run.
 */
export class Session {
  readonly #settings: string;
  readonly #announcedPid: number;
  #isOwn = false;
  #lastName = 0;
  readonly #closed: string[] = [];
  readonly #names = new LRUCache<string, string>({
    maxSize: KEPT_TEXT_BYTES,
    sizeCalculation: (_, text) => Math.min(text.length, KEPT_TEXT_BYTES),
    dispose: (name) => void this.#closed.push(name),
  });

  /** A pooler announces a process id that it made up. */
  constructor(schema: string, announcedPid: number) {
    this.#announcedPid = announcedPid;
    const isShared = `pg_catalog.pg_backend_pid() <> ${Number(announcedPid) || 0}`;
    this.#settings = Object.entries({ search_path: `${pg.escapeIdentifier(schema)}, pg_temp`, ...PLANNER })
      .map(([name, value]) => setting(name, value, isShared))
      .join(', ');
  }

  /** Known once a statement was answered. */
  get isOwn(): boolean {
    return this.#isOwn;
  }

  prepare({ text, parameters, bitmap = false, scans = false }: Statement): Preparation {
    const mayKeep = this.#isOwn && parameters !== undefined;
    const valueBytes = parameters?.values.reduce((sum, value) => sum + value.length, 0) ?? 0;
    const isKept = mayKeep && !bitmap && !scans && valueBytes <= MOST_KEPT_VALUE_BYTES;
    const columns = [
      CLOCK,
      'pg_catalog.pg_backend_pid()',
      setting('enable_bitmapscan', bitmap ? 'on' : 'off'),
      setting('plan_cache_mode', isKept ? 'force_generic_plan' : 'auto'),
      ...(this.#isOwn ? [] : [this.#settings]),
      ...(scans ? FOR_SCANS.map((name) => setting(name, 'on')) : []),
    ];
    const main = this.#named(text, isKept, parameters?.types.join());
    return { main, prelude: this.#named(`select ${columns.join(', ')}`, mayKeep), closed: this.#closed.splice(0) };
  }

  answered(backendPid: number): void {
    this.#isOwn = backendPid === this.#announcedPid;
  }

  /** After an error the server may have parsed a statement or not, and has taken back what its transaction set. */
  failed(): void {
    this.#isOwn = false;
    this.#names.clear();
  }

  #named(text: string, isKept: boolean, types = ''): Named {
    if (!isKept || text.length > KEPT_TEXT_BYTES / 4) return { name: '', text, isNew: true };
    const known = this.#names.get(types + text);
    if (known !== undefined) return { name: known, text, isNew: false };
    const name = `entityfs_${++this.#lastName}`;
    this.#names.set(types + text, name);
    return { name, text, isNew: true };
  }
}
