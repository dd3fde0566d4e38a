import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '../../model/failure.ts';
import type { ServerAddress } from './address.ts';
import { Connection } from './connection.ts';
import { explain, isNobodyThere, isTransient, nobodyThere, outage, sqlState } from './errors.ts';
import { statement, type Row, type Statement } from './statement.ts';
import { Deadline, guard } from './watchdog.ts';

export interface DatabaseOptions {
  /** How long a call waits for a database that is away. */
  readonly deadlineMs?: number;
  /** Called while nothing listens at the URL: the private database is started again here after a crash. */
  readonly revive?: () => Promise<unknown>;
}

/** Leaves room below the ten seconds that callers are promised. */
const DEADLINE_MS = 9000;
const IDLE_MS = 30_000;
/**
 * The kernel repeats a failed lookup, and holds calls back behind a folder's lock. So a call that comes this soon after
 * another gave up has most likely waited already. It gets one try at connecting, and each in a row a shorter
 * one, so that together they fit in the room that the deadline left.
 */
const FOLLOWS_WITHIN_MS = 300;
const LAST_TRY_MS = { first: 500, shortest: 100 };

/** Writers have lanes of their own, so that those who wait for the write lock never hold up a reader. */
const LANES = { read: 6, write: 2, upload: 1 };
type Lane = keyof typeof LANES;

interface Waiter {
  resolve(): void;
  reject(failure: unknown): void;
}

const LOCK_TIMEOUT = '55P03';

/** The connections to one repository's schema, with the retries and deadlines that every call goes through. */
export class Database {
  /** Tells its own commits' notifications from those of others. */
  readonly id = randomUUID();
  readonly address: ServerAddress;
  /** The format that this process knows. The database refuses it once the repository has another. */
  readonly format: number;
  readonly deadlineMs: number;
  /** Statements sent, apart from those that only look for news. */
  queries = 0;
  readonly #schema: string;
  readonly #revive: DatabaseOptions['revive'];
  readonly #open = new Set<Connection>();
  /** Ends the attempts to connect that are under way. */
  readonly #closing = new AbortController();
  readonly #free = { ...LANES };
  readonly #waiting: Record<Lane, Waiter[]> = { read: [], write: [], upload: [] };
  #idle: { connection: Connection; timer: NodeJS.Timeout }[] = [];
  #state: 'opening' | 'open' | 'closed' = 'opening';
  #lastAnswer = 0;
  #gaveUp = { at: -Infinity, nextTryMs: 0 };
  #reviving = false;

  constructor(address: ServerAddress, schema: string, format: number, options: DatabaseOptions) {
    this.address = address;
    this.#schema = schema;
    this.format = format;
    this.deadlineMs = options.deadlineMs ?? DEADLINE_MS;
    this.#revive = options.revive;
    setMaxListeners(0, this.#closing.signal);
  }

  get closed(): AbortSignal {
    return this.#closing.signal;
  }

  /** Runs a statement that may be repeated. */
  readonly run = (query: Statement): Promise<Row[]> => {
    this.queries += 1;
    return this.runUncounted(query);
  };

  runUncounted(query: Statement): Promise<Row[]> {
    return this.retry('read', (connection, deadline) => this.guard(connection, connection.run(query), deadline));
  }

  /** Runs a statement that writes, and that may be repeated. */
  write(query: Statement): Promise<Row[]> {
    return this.retry('write', (connection, deadline) => this.guard(connection, connection.run(query), deadline));
  }

  /** Makes the attempt on one connection after another, until it gets an answer or the deadline passes. */
  async retry<T>(lane: Lane, attempt: (connection: Connection, deadline: Deadline) => Promise<T>): Promise<T> {
    const deadline = new Deadline(this.deadlineMs);
    if (this.#gaveUp.at > Math.max(this.#lastAnswer, performance.now() - FOLLOWS_WITHIN_MS)) await this.#tryOnce();
    if (this.#free[lane] > 0) this.#free[lane] -= 1;
    else {
      await new Promise<void>((resolve, reject) => this.#waiting[lane].push({ resolve, reject }));
      deadline.renew(this.#lastAnswer);
    }
    try {
      return await this.persist(deadline, async () => {
        const connection = this.#takeIdle() ?? (await this.connect(deadline));
        try {
          const result = await attempt(connection, deadline);
          this.release(connection);
          return result;
        } catch (error) {
          connection.close();
          // Those in line wait for the same lock, and each would otherwise begin its minute only now.
          if (sqlState(error) === LOCK_TIMEOUT)
            for (const waiter of this.#waiting[lane].splice(0)) waiter.reject(explain(error, this.address));
          throw error;
        }
      });
    } finally {
      const next = this.#waiting[lane].shift();
      if (next === undefined) this.#free[lane] += 1;
      else next.resolve();
    }
  }

  /** Repeats a step through passing faults. Whatever else it throws is put in the user's terms. */
  async persist<T>(deadline: Deadline, step: () => Promise<T>): Promise<T> {
    for (let pause = 5; ; pause = Math.min(pause * 2, this.deadlineMs / 40)) {
      try {
        return await step();
      } catch (error) {
        if (this.#state === 'opening' && isNobodyThere(error)) throw nobodyThere(this.address, error);
        if (!isTransient(error)) throw explain(error, this.address);
        // What broke one connection has most likely broken those that lie idle.
        this.#closeIdle();
        await sleep(Math.max(0, Math.min(pause, deadline.left)));
        if (deadline.left <= 0) throw this.#giveUp(error, LAST_TRY_MS.first);
      }
    }
  }

  /** A new connection, which the caller closes or releases. */
  async connect(deadline: Deadline): Promise<Connection> {
    this.#checkOpen();
    try {
      // Half of the span, so that one attempt that meets a stall leaves time for another.
      const timeout = Math.max(1, Math.min(deadline.left, this.deadlineMs / 2));
      const connection = await Connection.open(this.address, this.#schema, timeout, this.#closing.signal);
      this.#open.add(connection);
      connection.ended.addEventListener('abort', () => this.#open.delete(connection));
      if (this.#state === 'closed') connection.close();
      if (this.#state === 'opening') this.#state = 'open';
      return connection;
    } catch (error) {
      if (isNobodyThere(error)) void this.#tryToRevive();
      throw error;
    }
  }

  release(connection: Connection): void {
    if (connection.ended.aborted) return;
    connection.setIdle(true);
    const timer = setTimeout(() => {
      this.#idle = this.#idle.filter((idle) => idle.connection !== connection);
      connection.close();
    }, IDLE_MS).unref();
    this.#idle.push({ connection, timer });
  }

  /** Waits for work on a connection for as long as the server is at it. */
  async guard<T>(connection: Connection, work: Promise<T>, deadline = new Deadline(this.deadlineMs)): Promise<T> {
    const result = await guard(connection, work, deadline, () => this.#isAtWork(connection.tag));
    this.#lastAnswer = performance.now();
    return result;
  }

  /** One try, over a connection of its own and within a part of the deadline. */
  async runAside(query: Statement): Promise<Row[]> {
    const deadline = new Deadline(this.deadlineMs / 3);
    const connection = await this.connect(deadline);
    const timer = setTimeout(() => connection.destroy(), Math.max(0, deadline.left));
    try {
      return await connection.run(query);
    } finally {
      clearTimeout(timer);
      connection.close();
    }
  }

  close(): void {
    this.#state = 'closed';
    this.#closing.abort();
    this.#closeIdle();
    for (const connection of this.#open) connection.close();
  }

  #giveUp(error: unknown, nextTryMs: number): Failure {
    this.#gaveUp = { at: performance.now(), nextTryMs: Math.max(nextTryMs, LAST_TRY_MS.shortest) };
    return outage(this.address, error);
  }

  async #tryOnce(): Promise<void> {
    const { nextTryMs } = this.#gaveUp;
    try {
      this.release(await this.connect(new Deadline(nextTryMs)));
    } catch (error) {
      throw isTransient(error) ? this.#giveUp(error, nextTryMs / 2) : explain(error, this.address);
    }
  }

  async #isAtWork(tag: string): Promise<boolean> {
    // A session shows its statement to the role that logged in, not to one that this role takes on by default.
    const [row] = await this.runAside(
      statement(
        (bind) => `
          select case when set_config('role', 'none', true) is not null then
            current_setting('track_activities') = 'off' or exists (
              select from pg_stat_activity
              where state = 'active' and starts_with(query, ${bind.text(tag)}) and wait_event_type is distinct from 'Client')
          end`,
      ),
    );
    return row?.[0] === 't';
  }

  /** Where it fails, the calls that wait report the outage. */
  async #tryToRevive(): Promise<void> {
    if (this.#reviving) return;
    this.#reviving = true;
    await this.#revive?.().catch(() => undefined);
    this.#reviving = false;
  }

  #checkOpen(): void {
    if (this.#state === 'closed') throw new Failure('outage', 'the repository was closed', 'Open it again.');
  }

  #takeIdle(): Connection | undefined {
    for (let idle = this.#idle.pop(); idle !== undefined; idle = this.#idle.pop()) {
      clearTimeout(idle.timer);
      if (idle.connection.ended.aborted) continue;
      idle.connection.setIdle(false);
      return idle.connection;
    }
    return undefined;
  }

  #closeIdle(): void {
    for (let idle = this.#takeIdle(); idle !== undefined; idle = this.#takeIdle()) idle.close();
  }
}
