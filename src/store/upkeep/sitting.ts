/** One long transaction on a connection of its own, for work that goes through whole tables. */
import { Failure, isFailure } from '../../model/failure.ts';
import type { Database } from '../connection/database.ts';
import { explain, inDoubt } from '../connection/errors.ts';
import { NO_TIME_LIMITS } from '../connection/session.ts';
import type { Row, Run, Statement } from '../connection/statement.ts';
import { Deadline } from '../connection/watchdog.ts';

/** One that reads sees one moment, and holds up nobody. One that changes keeps all writers waiting, in drafts too. */
export type Purpose =
  | 'reads'
  | {
      /** What only the owner may do, as a verb. */
      readonly to: string;
      /** All is done, and then taken back. */
      readonly isDryRun?: boolean;
    };

export interface Sitting {
  readonly run: Run;
  /** The rows of a query as they were when it began, a page at a time. */
  pages(query: string, size?: number): AsyncGenerator<readonly Row[]>;
}

const SETTINGS = `
  select ${NO_TIME_LIMITS}, set_config('idle_in_transaction_session_timeout', '10min', true),
    set_config('lock_timeout', '60s', true), set_config('work_mem', '32MB', true),
    set_config('cursor_tuple_fraction', '1', true),
    case current_setting('synchronous_commit') when 'off' then set_config('synchronous_commit', 'on', true) end`;

export async function sit<T>(database: Database, purpose: Purpose, work: (sitting: Sitting) => Promise<T>): Promise<T> {
  const deadline = new Deadline(database.deadlineMs);
  const connection = await database.persist(deadline, () => database.connect(deadline));
  const guarded = <R>(step: Promise<R>): Promise<R> =>
    database.guard(connection, step).catch((error: unknown) => Promise.reject(explain(error, database.address)));
  const run = (query: Statement): Promise<Row[]> => guarded(connection.run({ ...query, scans: true }));
  let cursors = 0;
  async function* pages(query: string, size = 500): AsyncGenerator<readonly Row[]> {
    const cursor = `pages_${++cursors}`;
    await run({ text: `declare ${cursor} no scroll cursor for ${query}` });
    for (let isDone = false; !isDone;) {
      const rows = await run({ text: `fetch ${size} from ${cursor}` });
      isDone = rows.length < size;
      if (rows.length > 0) yield rows;
    }
    await run({ text: `close ${cursor}` });
  }
  try {
    await guarded(connection.begin(purpose === 'reads' ? 'repeatable read' : 'read committed'));
    await run({ text: SETTINGS });
    if (purpose !== 'reads') await lockAsOwner(run, purpose.to);
    await run({ text: `select check_format(${database.format})` });
    const result = await work({ run, pages });
    if (purpose === 'reads' || purpose.isDryRun) await guarded(connection.rollBack());
    else
      await run({ text: 'commit' }).catch((error) =>
        Promise.reject(isFailure(error, 'outage') ? inDoubt(error) : error),
      );
    return result;
  } finally {
    connection.close();
  }
}

async function lockAsOwner(run: Run, to: string): Promise<void> {
  const [[isOwner, owner, role] = []] = await run({
    text: `select pg_has_role(relowner, 'usage'), pg_get_userbyid(relowner), current_user
      from pg_class where oid = 'entityfs'::regclass`,
  });
  if (isOwner !== 't') {
    const cause = `only the repository's owner may ${to}, and the role ${role} is not`;
    throw new Failure('not-permitted', cause, `Connect as ${owner}.`);
  }
  await run({ text: 'lock table head in exclusive mode' });
}
