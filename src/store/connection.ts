import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { ConnectionOptions } from 'node:tls';
import pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import type { Address } from './address.ts';
import { passwordFor, transportsFor } from './credentials.ts';
import { ConnectionLost, isTransient, lostUnlessAnswered } from './errors.ts';
import type { Row, Statement } from './statement.ts';

/**
 * Runs ahead of every statement, in its transaction and its round trip, so that no state stays on the connection. Each
 * query is written to follow one index; these settings keep the planner on it, whatever its statistics say.
 */
function prelude(schema: string, bitmap: boolean): string {
  const settings = Object.entries({
    search_path: `${pg.escapeIdentifier(schema)}, pg_temp`,
    enable_seqscan: 'off',
    enable_bitmapscan: bitmap ? 'on' : 'off',
    enable_hashjoin: 'off',
    enable_mergejoin: 'off',
    enable_memoize: 'off',
    max_parallel_workers_per_gather: '0',
    jit: 'off',
  }).map(([name, value]) => `pg_catalog.set_config('${name}', ${pg.escapeLiteral(value)}, true)`);
  return `select pg_catalog.date_part('epoch', pg_catalog.clock_timestamp()), ${settings.join(', ')}`;
}

/** What of pg's wire connection is used here. Its published types leave out part of it. */
interface Wire {
  readonly stream: Socket & { readonly _handle?: { readonly writeQueueSize?: number } | null };
  query(text: string): void;
  parse(message: { text: string; types?: readonly number[] }): void;
  bind(message: { values?: readonly string[] }): void;
  execute(message: object): void;
  sync(): void;
}

/** A prelude and a statement, as pg's client drives a query. Rows stay as they came, without type parsers. */
class Exchange {
  readonly answer: Promise<{ clock: number; rows: Row[] }>;
  readonly submit: (wire: unknown) => void;
  handleError!: (error: unknown) => void;
  handleReadyForQuery!: () => void;
  readonly #rows: Row[] = [];
  #clock: number | undefined;

  constructor(tag: string, first: string, { text, parameters }: Statement) {
    this.answer = new Promise((resolve, reject) => {
      this.handleError = reject;
      this.handleReadyForQuery = () => resolve({ clock: this.#clock ?? 0, rows: this.#rows });
    });
    this.submit = (connection) => {
      const wire = connection as Wire;
      if (parameters === undefined) return wire.query(`${tag} ${first}; ${text}`);
      wire.stream.cork();
      wire.parse({ text: first });
      wire.bind({});
      wire.execute({});
      wire.parse({ text: `${tag} ${text}`, types: parameters.types });
      wire.bind({ values: parameters.values });
      wire.execute({});
      wire.sync();
      wire.stream.uncork();
    };
  }

  handleDataRow({ fields }: { fields: Row }): void {
    if (this.#clock === undefined) this.#clock = Number(fields[0]) * 1000;
    else this.#rows.push(fields);
  }

  handleRowDescription(): void {}
  handleCommandComplete(): void {}
  handleEmptyQuery(): void {}
}

/** One connection, which runs one statement at a time and never waits on its own: `watchdog.ts` ends its waits. */
export class Connection {
  /** Leads each statement, so that another connection can ask the server whether it is still at work on it. */
  readonly tag = `/* entityfs ${randomBytes(6).toString('hex')} */`;
  /** The server's clock minus `performance.now()`. It errs low, by the time that the last answer took. */
  clockOffset = 0;
  readonly #client: pg.Client;
  readonly #preludes: { readonly plain: string; readonly bitmap: string };
  readonly #ended = new AbortController();

  private constructor(address: Address, schema: string, ssl: ConnectionOptions | false) {
    this.#preludes = { plain: prelude(schema, false), bitmap: prelude(schema, true) };
    this.#client = new pg.Client({
      host: address.hostaddr ?? address.host,
      port: address.port,
      user: address.user,
      database: address.database,
      password: () => passwordFor(address),
      options: address.options,
      application_name: address.applicationName,
      enableChannelBinding: address.channelBinding,
      keepAlive: true,
      keepAliveInitialDelayMillis: 60_000,
      ssl,
    });
    this.#client.on('error', () => this.destroy());
    this.#client.on('end', () => this.destroy());
  }

  static async open(address: Address, schema: string, timeoutMs: number): Promise<Connection> {
    let refusal: unknown;
    for (const transport of transportsFor(address)) {
      const connection = new Connection(address, schema, transport);
      const timer = setTimeout(() => connection.destroy(), timeoutMs);
      try {
        await connection.#client.connect();
        return connection;
      } catch (error) {
        const cause = lostUnlessAnswered(error);
        connection.destroy();
        if (isTransient(cause)) throw cause;
        // What the server said, such as a wrong password, tells more than that the other transport failed too.
        if (!(refusal instanceof pg.DatabaseError)) refusal = cause;
      } finally {
        clearTimeout(timer);
      }
    }
    throw refusal;
  }

  get #socket(): Wire['stream'] {
    return (this.#client.connection as unknown as Wire).stream;
  }

  /** Aborted once the connection is of no more use. */
  get ended(): AbortSignal {
    return this.#ended.signal;
  }

  /** The process id that the other end announced. A pooler makes one up. */
  get announcedPid(): number {
    return (this.#client as unknown as { processID: number }).processID;
  }

  /** Bytes received, and bytes that the kernel has taken to send. */
  traffic(): { received: number; sent: number } {
    const socket = this.#socket;
    // Nothing public tells how far one large write has come.
    // oxlint-disable-next-line no-underscore-dangle
    return { received: socket.bytesRead, sent: socket.bytesWritten - (socket._handle?.writeQueueSize ?? 0) };
  }

  async run(statement: Statement): Promise<Row[]> {
    if (this.ended.aborted) throw new ConnectionLost('the connection was closed');
    const exchange = new Exchange(this.tag, this.#preludes[statement.bitmap ? 'bitmap' : 'plain'], statement);
    this.#client.query(exchange);
    try {
      const { clock, rows } = await exchange.answer;
      this.clockOffset = clock - performance.now();
      return rows;
    } catch (error) {
      throw lostUnlessAnswered(error);
    }
  }

  /** Without a prelude, after which the server would refuse to change its default isolation level. */
  async begin(): Promise<void> {
    await this.#client.query('begin isolation level read committed').catch((error: unknown) => {
      throw lostUnlessAnswered(error);
    });
  }

  /** Only inside a transaction in which `run` came first. Chunks are made while the server takes in earlier ones. */
  async copy(command: string, chunks: Iterable<string | Buffer>): Promise<void> {
    try {
      const sink = this.#client.query(copyFrom(`${this.tag} ${command}`));
      await pipeline(Readable.from(chunks, { highWaterMark: 2 }), sink, { signal: this.ended });
    } catch (error) {
      throw this.ended.aborted ? new ConnectionLost('the connection was closed') : lostUnlessAnswered(error);
    }
  }

  onNotification(listener: () => void): void {
    this.#client.on('notification', listener);
  }

  /** An idle connection does not keep the process running. */
  setIdle(idle: boolean): void {
    if (idle) this.#socket.unref();
    else this.#socket.ref();
  }

  /** Says goodbye where it can, and waits for no answer. */
  close(): void {
    if (this.ended.aborted) return;
    this.#client.end().catch(() => undefined);
    this.destroy();
  }

  destroy(): void {
    this.#ended.abort();
    this.#socket.destroy();
  }
}
