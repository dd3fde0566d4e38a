import type { LogEntry, LogQuery, Store } from '../../../store/store.ts';
import { isVersion, timeOf } from '../moments.ts';

/** A part of the log, with versions and times as people type them. */
export interface LogChoice {
  readonly author?: string;
  readonly since?: string;
  readonly until?: string;
  readonly limit?: number;
}

const PAGE = 100;

export function logQuery({ author, since, until, limit = Infinity }: LogChoice): LogQuery {
  return {
    author,
    limit,
    ...(since !== undefined && (isVersion(since) ? { after: Number(since) } : { sinceTime: timeOf(since, 'start') })),
    ...(until !== undefined &&
      (isVersion(until) ? { before: Number(until) + 1 } : { untilTime: timeOf(until, 'end') })),
  };
}

/** Newest first. `limit` may be infinite. */
export async function* entriesOf(store: Store, query: LogQuery): AsyncIterable<LogEntry> {
  for (let { before, limit } = query; limit > 0; limit -= PAGE) {
    const page = await store.log({ ...query, before, limit: Math.min(limit, PAGE) });
    yield* page;
    if (page.length < PAGE) return;
    before = page.at(-1)!.version;
  }
}
