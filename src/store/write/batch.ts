import { randomUUID } from 'node:crypto';
import type { TextWrite, Write } from '../../model/change.ts';
import { Failure, isFailure } from '../../model/failure.ts';
import { pagesOf } from '../../model/pages.ts';
import { pacer } from '../../model/pauses.ts';
import { copyChunks } from '../chunks.ts';
import type { Connection } from '../connection/connection.ts';
import type { Branch, Ids } from './branch.ts';
import { copiesOf } from './copy-rows.ts';
import type { Database } from '../connection/database.ts';
import { explain, inDoubt, isTransient } from '../connection/errors.ts';
import { PostgresSnapshot } from '../read/snapshot.ts';
import { statement, type Row, type Run, type Statement } from '../connection/statement.ts';
import { NO_TIME_LIMITS } from '../connection/session.ts';
import { checkAuthorship, hasWordParts, place, withIds, type IdNeeds, type Placed, type StepInput } from './step.ts';
import type { Authorship, Batch, Chunk, Head, Snapshot } from '../store.ts';
import { Deadline } from '../connection/watchdog.ts';

/** From this many writes on, three COPY statements cost less than they save. */
const COPY_FROM = 100;
const ROWS_PER_STEP = 500;
const TEXTS_PER_STEP = 500;
const MAX_PENDING_LENGTH = 2 * 1024 * 1024;

/**
 * The search index takes in a long pending list much faster than many short ones. Only its owner may empty the list at
 * the end. The timeout frees the write lock of a client that has vanished. Only people's own SQL needs statistics, and
 * a small sample serves it until autovacuum takes a larger one.
 */
const beginSql = ({ lock }: Branch): string => `
  select h.*, pg_backend_pid(), pg_current_xact_id()::xid, owner,
    set_config('idle_in_transaction_session_timeout', '10min', true), ${NO_TIME_LIMITS},
    set_config('default_statistics_target', '10', true),
    set_config('maintenance_work_mem', '128MB', true), set_config('work_mem', '64MB', true),
    set_config('gin_pending_list_limit', case when owner then '24MB' else '1MB' end, true)
  from ${lock} h, (select pg_has_role(relowner, 'usage') owner from pg_class where oid = 'words'::regclass) rights`;

const isConfig = (write: Placed): boolean => (write.after ?? write.before)?.space === 'config';
const STEP_AND_HEAD = `step, (step #> '{head,version}')::integer, (step #> '{head,time}')::bigint,
  (step #> '{head,configVersion}')::integer`;

class OpenBatch implements Batch {
  readonly #id = randomUUID();
  readonly #database: Database;
  readonly #branch: Branch;
  readonly #connection: Connection;
  readonly #startVersion: number;
  readonly #lastIds: Ids;
  readonly #backend: { readonly pid: number; readonly xid: number };
  readonly #isOwner: boolean;
  #head: Head;
  #authorship: Authorship | undefined;
  /** The last transaction that has a step, and so will be in the log. */
  #logged: number;
  /** Small steps wait here as JSON, and go together before the next read. */
  #pending: string[] = [];
  #pendingLength = 0;
  #written = 0;
  /** Statements take turns on the one connection. After one has failed, all later ones fail with it. */
  #turn: Promise<unknown> = Promise.resolve();
  #copying: Promise<unknown> = Promise.resolve();

  constructor(
    database: Database,
    branch: Branch,
    connection: Connection,
    [version, configVersion, time, record, config, pid, xid, owner]: Row,
  ) {
    this.#database = database;
    this.#branch = branch;
    this.#connection = connection;
    this.#head = { version: Number(version), configVersion: Number(configVersion), time: Number(time) };
    this.#startVersion = this.#logged = this.#head.version;
    this.#lastIds = { record: Number(record), config: Number(config) };
    this.#backend = { pid: Number(pid), xid: Number(xid) };
    this.#isOwner = owner === 't';
  }

  head(): Head {
    return this.#head;
  }

  snapshot(): Snapshot {
    return new PostgresSnapshot(
      (query) => this.run(query),
      () => this.#head.version,
      undefined,
      this.#branch.layersAt,
    );
  }

  async begin(authorship: Authorship & { readonly committedAt?: number }): Promise<void> {
    checkAuthorship(authorship);
    this.#logEmpty();
    const wanted = authorship.committedAt ?? performance.now() + this.#connection.clockOffset;
    const time = Math.max(Math.floor(wanted), this.#head.time + 1);
    this.#head = { ...this.#head, version: this.#head.version + 1, time };
    this.#authorship = authorship;
  }

  async write(writes: readonly Write[], texts: readonly TextWrite[] = []): Promise<void> {
    const { placed: provisional, needs } = place(writes);
    const placed = withIds(
      provisional,
      this.#branch.takeIds ? await this.#branch.takeIds(needs) : this.#takeIds(needs),
    );
    if (needs.config.highest + needs.config.new > 0) this.#head = { ...this.#head, configVersion: this.#head.version };
    this.#written += placed.length;

    if (placed.length >= COPY_FROM && this.#branch.takesCopy) await this.#copy(placed);
    else if (placed.length > 0) await this.#addSteps(placed);
    for (const page of pagesOf(texts, TEXTS_PER_STEP)) {
      this.#addStep([], page);
      await this.#flushIfFull();
    }
    await this.#flushIfFull();
  }

  async putChunks(chunks: readonly Chunk[]): Promise<void> {
    const copy = (command: string, data: Iterable<Buffer>): Promise<void> =>
      this.#inTurn(() => this.#connection.copy(command, data));
    await copyChunks((query) => this.run(query), copy, chunks);
  }

  /** Runs a statement after all that was written so far. */
  run(query: Statement): Promise<Row[]> {
    this.#flush();
    return this.#inTurn(() => this.#connection.run(query));
  }

  async commit(): Promise<void> {
    this.#logEmpty();
    const { version } = this.#head;
    const done = { head: this.#head, lastIds: this.#lastIds, written: this.#written, isOwner: this.#isOwner };
    if (version > this.#startVersion) await this.#branch.finish((query) => this.run(query), done);
    await this.#turn;
    try {
      await this.#database.guard(this.#connection, this.#connection.run({ text: 'commit' }));
    } catch (error) {
      if (!isTransient(error)) throw explain(error, this.#database.address);
      if (version > this.#startVersion) await this.#learnOutcome();
    }
  }

  /** Ends the transaction where the server has not noticed that its client is gone, and frees the lock. */
  endBackend(): Statement {
    const { pid, xid } = this.#backend;
    return {
      text: `select pg_terminate_backend(pid) from pg_stat_activity where pid = ${pid} and backend_xid = '${xid}'`,
    };
  }

  /** Once the lock is free the transaction has ended one way or the other, and the log tells which. */
  async #learnOutcome(): Promise<void> {
    const database = this.#database;
    const found = await database
      .retry('write', async (connection, deadline) => {
        const run = (query: Statement): Promise<Row[]> => database.guard(connection, connection.run(query), deadline);
        await run(this.endBackend());
        const { lock, log } = this.#branch;
        await run({ text: `select from ${lock} h` });
        return run({
          text: `select from ${log} l where version = ${this.#head.version} and commit_id = '${this.#id}'`,
        });
      })
      .catch((error: unknown) => {
        throw isFailure(error, 'outage') ? inDoubt(error) : error;
      });
    if (found.length > 0) return;
    throw new Failure('outage', 'the connection to the database broke, and nothing was committed', 'Try again.');
  }

  #takeIds(needs: IdNeeds): Ids {
    const last = this.#lastIds;
    const bases = {
      record: Math.max(last.record, needs.record.highest),
      config: Math.max(last.config, needs.config.highest),
    };
    last.record = bases.record + needs.record.new;
    last.config = bases.config + needs.config.new;
    return bases;
  }

  /** In halves where they are many, as for `#copy`. */
  async #addSteps(placed: readonly Placed[]): Promise<void> {
    if (placed.length <= ROWS_PER_STEP) return this.#addStep(placed, []);
    this.#addStep(placed.filter(isConfig), []);
    const records = placed.filter((write) => !isConfig(write));
    await this.#addHalf(records, 'ending');
    await this.#addHalf(records, 'adding');
  }

  async #addHalf(records: readonly Placed[], half: StepInput['half']): Promise<void> {
    const pace = pacer();
    for (const page of pagesOf(records, ROWS_PER_STEP)) {
      this.#addStep(page, [], half);
      await pace();
      await this.#flushIfFull();
    }
  }

  async #copy(placed: readonly Placed[]): Promise<void> {
    // All old rows end before any new one comes, since a key may pass from one entity to another.
    const records = placed.filter((write) => !isConfig(write));
    this.#addStep(placed.filter(isConfig), []);
    await this.#addHalf(records, 'ending');
    const short: Placed[] = [];
    for (const write of records) {
      if (!hasWordParts(write)) short.push(write);
      else {
        this.#addStep([write], [], 'adding');
        await this.#flushIfFull();
      }
    }
    this.#flush();
    // The caller reads and plans its next part while the server takes this one in. One part ahead bounds the memory.
    const earlier = this.#copying;
    for (const [command, chunks] of copiesOf(short, this.#head))
      this.#copying = this.#inTurn(() => this.#connection.copy(command, chunks));
    await earlier;
  }

  #logEmpty(): void {
    if (this.#logged < this.#head.version) this.#addStep([], []);
  }

  #addStep(placed: readonly Placed[], texts: readonly TextWrite[], half?: StepInput['half']): void {
    if (this.#authorship === undefined) throw new Error('a batch was written to before a transaction began');
    const step = this.#branch.stepOf({ id: this.#id, authorship: this.#authorship, placed, texts, half });
    const json = JSON.stringify({ ...step, head: this.#head });
    // The message travels with the first part alone.
    this.#authorship = { ...this.#authorship, message: undefined };
    this.#pending.push(json);
    this.#pendingLength += json.length;
    this.#logged = this.#head.version;
  }

  async #flushIfFull(): Promise<void> {
    if (this.#pendingLength < MAX_PENDING_LENGTH) return;
    this.#flush();
    await this.#turn;
  }

  #flush(): void {
    if (this.#pending.length === 0) return;
    const steps = `[${this.#pending.join(',')}]`;
    [this.#pending, this.#pendingLength] = [[], 0];
    const query = statement(
      (bind) =>
        `select count(${this.#branch.addCall(STEP_AND_HEAD)}) from jsonb_array_elements(${bind.json(steps)}) step`,
    );
    void this.#inTurn(() => this.#connection.run(query));
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const database = this.#database;
    database.queries += 1;
    const done = this.#turn.then(() =>
      database.guard(this.#connection, work()).catch((error: unknown) => {
        throw explain(error, database.address);
      }),
    );
    this.#turn = done;
    // Whoever waits for a later turn hears of the failure.
    done.catch(() => undefined);
    return done;
  }
}

type Prepare = (run: Run) => Promise<unknown>;

async function openBatch(
  database: Database,
  branch: Branch,
  prepare?: Prepare,
): Promise<{ batch: OpenBatch; connection: Connection }> {
  const deadline = new Deadline(database.deadlineMs);
  return database.persist(deadline, async () => {
    const connection = await database.connect(deadline);
    try {
      await database.guard(connection, connection.begin(), deadline);
      const run: Run = (query) => database.guard(connection, connection.run(query), deadline);
      await prepare?.(run);
      const [row = []] = await run({ text: beginSql(branch) });
      return { batch: new OpenBatch(database, branch, connection, row), connection };
    } catch (error) {
      connection.close();
      throw error;
    }
  });
}

/** The work cannot be repeated, so a connection that breaks before the commit is an outage, and nothing is kept. */
export async function runBatch<T>(
  database: Database,
  branch: Branch,
  work: (batch: Batch & Pick<OpenBatch, 'run'>) => Promise<T>,
  prepare?: Prepare,
): Promise<T> {
  const { batch, connection } = await openBatch(database, branch, prepare);
  try {
    const result = await work(batch);
    await batch.commit();
    return result;
  } catch (error) {
    if (connection.ended.aborted) void database.runAside(batch.endBackend()).catch(() => undefined);
    throw error;
  } finally {
    connection.close();
  }
}
