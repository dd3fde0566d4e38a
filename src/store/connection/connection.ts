import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { ConnectionOptions } from 'node:tls';
import pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { paced } from '../../model/pauses.ts';
import type { ServerAddress } from './address.ts';
import { passwordFor, transportsFor } from './credentials.ts';
import { ConnectionLost, isTransient, lostUnlessAnswered } from './errors.ts';
import { Exchange, type Wire } from './exchange.ts';
import { Session } from './session.ts';
import { patientSocket } from './socket.ts';
import type { Row, Statement } from './statement.ts';

/** One connection, which runs one statement at a time and never waits on its own: `watchdog.ts` ends its waits. */
export class Connection {
  /** Leads each statement, so that another connection can ask the server whether it is still at work on it. */
  readonly tag = `/* entityfs ${randomBytes(6).toString('hex')} */`;
  /** The server's clock minus `performance.now()`. It errs low, by the time that the last answer took. */
  clockOffset = 0;
  readonly #client: pg.Client;
  #session!: Session;
  readonly #ended = new AbortController();

  private constructor(address: ServerAddress, ssl: ConnectionOptions | false) {
    const config = {
      host: address.hostaddr ?? address.host,
      port: address.port,
      user: address.user,
      database: address.database,
      password: () => passwordFor(address),
      application_name: address.applicationName,
      enableChannelBinding: address.channelBinding,
      stream: patientSocket,
      keepAlive: true,
      keepAliveInitialDelayMillis: 60_000,
      ssl,
      sslnegotiation: ssl && address.directTls ? 'direct' : 'postgres',
      client_encoding: 'utf8',
    } as const;
    this.#client = new pg.Client(config);
    // pg takes these from `process.env` when they are empty, and has no public way to leave them so.
    const { connectionParameters } = this.#client as unknown as { connectionParameters: object };
    Object.assign(connectionParameters, { options: address.options, replication: undefined });
    this.#client.on('error', () => this.destroy());
    this.#client.on('end', () => this.destroy());
  }

  static async open(address: ServerAddress, schema: string, timeoutMs: number, stop: AbortSignal): Promise<Connection> {
    let refusal: unknown;
    for (const transport of transportsFor(address)) {
      const connection = new Connection(address, transport);
      const giveUp = (): void => connection.destroy();
      const timer = setTimeout(giveUp, timeoutMs);
      stop.addEventListener('abort', giveUp);
      try {
        await connection.#client.connect();
        connection.#session = new Session(schema, (connection.#client as unknown as { processID: number }).processID);
        return connection;
      } catch (error) {
        const cause = lostUnlessAnswered(error);
        connection.destroy();
        if (isTransient(cause)) throw cause;
        // What the server said, such as a wrong password, tells more than that the other transport failed too.
        if (!(refusal instanceof pg.DatabaseError)) refusal = cause;
      } finally {
        clearTimeout(timer);
        stop.removeEventListener('abort', giveUp);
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

  /** It has a server process of its own, with no pooler between. Known once a statement was answered. */
  get isDirect(): boolean {
    return this.#session.isOwn;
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
    const exchange = new Exchange(this.tag, this.#session.prepare(statement), statement.parameters);
    this.#client.query(exchange);
    try {
      const rows = await exchange.answer;
      const [clock, backendPid] = rows.shift() ?? [];
      this.clockOffset = Number(clock) * 1000 - performance.now();
      this.#session.answered(Number(backendPid));
      return rows;
    } catch (error) {
      this.#session.failed();
      throw lostUnlessAnswered(error);
    }
  }

  /** Without a prelude, after which the server would refuse to change its default isolation level. */
  async begin(level: 'read committed' | 'repeatable read' = 'read committed'): Promise<void> {
    await this.#client.query(`begin isolation level ${level}`).catch((error: unknown) => {
      throw lostUnlessAnswered(error);
    });
  }

  /** Also without a prelude, which a transaction that has failed would refuse. */
  async rollBack(): Promise<void> {
    this.#session.failed();
    await this.#client.query('rollback').catch((error: unknown) => {
      throw lostUnlessAnswered(error);
    });
  }

  /** Only inside a transaction in which `run` came first. Chunks are made while the server takes in earlier ones. */
  async copy(command: string, chunks: Iterable<string | Buffer>): Promise<void> {
    try {
      const sink = this.#client.query(copyFrom(`${this.tag} ${command}`));
      await pipeline(Readable.from(paced(chunks), { highWaterMark: 2 }), sink, { signal: this.ended });
    } catch (error) {
      throw this.ended.aborted ? new ConnectionLost('the connection was closed') : lostUnlessAnswered(error);
    }
  }

  onNotification(listener: (payload: string) => void): void {
    this.#client.on('notification', ({ payload = '' }) => listener(payload));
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
