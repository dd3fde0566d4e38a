import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection } from '../connection/connection.ts';
import type { Database } from '../connection/database.ts';
import type { Row } from '../connection/statement.ts';
import { Deadline } from '../connection/watchdog.ts';

const POLL_WITHOUT_BELL_MS = 250;
/** With a bell, polling only shows that the connection is still there. */
const POLL_WITH_BELL_MS = 2000;
/** A listener whose catching up failed gets another turn, though nothing new has happened. */
const RING_AT_LEAST_EVERY_MS = 5000;
const OWN_BELL_DELAY_MS = 50;
const RECONNECT_MS = 250;

async function follow(database: Database, connection: Connection, channel: string, ring: () => void): Promise<never> {
  const run = (text: string): Promise<Row[]> => database.guard(connection, connection.run({ text }));
  // A standby takes no LISTEN. Behind a pooler it would stay on a server connection that others then get.
  const [[standby] = []] = await run('select pg_is_in_recovery()');
  const hasBell = standby === 'f' && connection.isDirect;
  if (hasBell) {
    // Whoever commits here learns of it from the answer, so asking at once would only slow the next save.
    let later: NodeJS.Timeout | undefined;
    connection.onNotification((committer) => {
      if (committer === database.id) later = later?.refresh() ?? setTimeout(ring, OWN_BELL_DELAY_MS).unref();
      else ring();
    });
    await run(`listen ${channel}`);
  }
  let rang: { version: string | null | undefined; at: number } | undefined;
  for (;;) {
    const [[version] = []] = await run('select version from head');
    if (rang === undefined || version !== rang.version || performance.now() - rang.at > RING_AT_LEAST_EVERY_MS) {
      rang = { version, at: performance.now() };
      ring();
    }
    await sleep(hasBell ? POLL_WITH_BELL_MS : POLL_WITHOUT_BELL_MS, undefined, { signal: connection.ended });
  }
}

/** Rings whenever there may be news, through any outage, until the signal ends it. */
export async function watchRepository(
  database: Database,
  id: string,
  ring: () => void,
  stop: AbortSignal,
): Promise<void> {
  // Outside this loop, so that what the listener throws is not taken for an outage.
  const ringSoon = (): void => queueMicrotask(() => stop.aborted || ring());
  while (!stop.aborted) {
    let connection: Connection | undefined;
    const close = (): void => connection?.close();
    stop.addEventListener('abort', close);
    try {
      connection = await database.connect(new Deadline(database.deadlineMs));
      if (!stop.aborted) await follow(database, connection, `"entityfs_${id.replaceAll('"', '""')}"`, ringSoon);
    } catch {
      // Calls report an outage to whoever makes them. Here there is nobody to tell.
    } finally {
      stop.removeEventListener('abort', close);
      close();
    }
    await sleep(RECONNECT_MS, undefined, { signal: stop }).catch(() => undefined);
  }
}
