import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import type { Connection } from '../connection/connection.ts';
import type { Database } from '../connection/database.ts';
import { explain } from '../connection/errors.ts';
import type { Row } from '../connection/statement.ts';
import { Deadline } from '../connection/watchdog.ts';

const POLL_MS = 250;
/** With notifications, polling only shows that the connection is still there. */
const POLL_WHILE_LISTENING_MS = 2000;
/** A listener whose catching up failed gets another turn, though nothing new has happened. */
const REPEAT_MS = 5000;
const OWN_COMMIT_DELAY_MS = 50;
const RECONNECT_MS = 250;
/** One is a connection that was cut, and the next try may succeed. */
const FAILURES_FOR_AN_OUTAGE = 2;

/** A repository or a draft. The query gives a value that differs after each change. */
interface Watched {
  readonly id: string;
  readonly stateSql: string;
}

async function follow(
  database: Database,
  connection: Connection,
  { id, stateSql }: Watched,
  onNews: () => void,
): Promise<never> {
  const run = (text: string): Promise<Row[]> => database.guard(connection, connection.run({ text }));
  // A standby takes no LISTEN. Behind a pooler it would stay on a server connection that others then get.
  const [[standby] = []] = await run('select pg_is_in_recovery()');
  const listens = standby === 'f' && connection.isDirect;
  if (listens) {
    // Whoever commits here learns of it from the answer, so asking at once would only slow the next save.
    let later: NodeJS.Timeout | undefined;
    connection.onNotification((committer) => {
      if (committer === database.id) later = later?.refresh() ?? setTimeout(onNews, OWN_COMMIT_DELAY_MS).unref();
      else onNews();
    });
    await run(`listen ${pg.escapeIdentifier(`entityfs_${id}`)}`);
  }
  let told: { version: string | null | undefined; at: number } | undefined;
  for (;;) {
    const [[version] = []] = await run(stateSql);
    if (told === undefined || version !== told.version || performance.now() - told.at > REPEAT_MS) {
      told = { version, at: performance.now() };
      onNews();
    }
    await sleep(listens ? POLL_WHILE_LISTENING_MS : POLL_MS, undefined, { signal: connection.ended });
  }
}

/** Calls `onNews` whenever there may be news, through any outage, until the signal ends it. */
export async function watchRepository(
  database: Database,
  watched: Watched,
  { onNews, onReach }: { onNews(): void; onReach?(trouble: Error | null): void },
  stop: AbortSignal,
): Promise<void> {
  let failures = 0;
  // Outside this loop, so that what the listener throws is not taken for an outage.
  const tellSoon = (): void =>
    queueMicrotask(() => {
      if (stop.aborted) return;
      if (failures >= FAILURES_FOR_AN_OUTAGE) onReach?.(null);
      failures = 0;
      onNews();
    });
  while (!stop.aborted) {
    let connection: Connection | undefined;
    const close = (): void => connection?.close();
    stop.addEventListener('abort', close);
    try {
      connection = await database.connect(new Deadline(database.deadlineMs));
      if (!stop.aborted) await follow(database, connection, watched, tellSoon);
    } catch (error) {
      if (++failures === FAILURES_FOR_AN_OUTAGE && !stop.aborted) onReach?.(explain(error, database.address) as Error);
    } finally {
      stop.removeEventListener('abort', close);
      close();
    }
    await sleep(RECONNECT_MS, undefined, { signal: stop }).catch(() => undefined);
  }
}
