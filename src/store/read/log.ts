import { isStorable } from '../../model/values/unicode.ts';
import { statement, whole, type Parameters, type Run } from '../connection/statement.ts';
import { PRESENT, TABLE_OF } from '../rows.ts';
import type { LogEntry, LogQuery } from '../store.ts';

const SHOWN_TIME = 'coalesce(created_at, time)';
/** Dates of their own are in no order of versions, so each page reads all index entries of its span. */
const MOST_DATES_SORTED = 20_000;

/** The transactions with or without a date of their own, of a span of commit times, newest first. It follows `log_time`. */
function byCommitTime(kind: 'dated' | 'undated', span: string): string {
  return `
    select * from log where num_nonnulls(created_at) = ${kind === 'dated' ? 1 : 0} and config_version >= 0 and time ${span}
    order by time desc offset 0`;
}

/**
 * A backdated transaction must not bring all before it into an earlier time. So its date counts only before the first
 * commit, and only up to the first later transaction, leaving aside those that set up the config.
 */
export async function versionAt(run: Run, time: number): Promise<number> {
  const at = whole(time);
  const last = (kind: 'dated' | 'undated'): string =>
    `(select version from (${byCommitTime(kind, `<= ${at}`)}) l where ${SHOWN_TIME} <= ${at} order by time desc limit 1)`;
  const firstLater = `select min(version) from log where ${SHOWN_TIME} > ${at} and config_version <> version`;
  const [row] = await run({
    text: `
      select case when (select time from log where version = 1) <= ${at} then greatest(${last('dated')}, ${last('undated')})
        else (
          select version from log where ${SHOWN_TIME} <= ${at} and version < coalesce((${firstLater}), ${PRESENT})
          order by version desc limit 1) end`,
  });
  return Number(row?.[0] ?? 0);
}

/** The first page of each kind of transaction in a span of shown times. */
function inSpanSql({
  sinceTime = -Infinity,
  untilTime = Infinity,
  after = 0,
  before = PRESENT,
  limit,
}: LogQuery): string {
  const [since, until] = [whole(Math.ceil(sinceTime)), whole(untilTime)];
  const timeOf = (version: number): string => `(select time from log where version = ${whole(version)})`;
  const committed = `between greatest(${since}, ${timeOf(after)}) and least(${until}, ${timeOf(before)})`;
  const wanted = `version > ${whole(after)} and version < ${whole(before)}`;
  const page = `order by version desc limit ${whole(limit)}`;
  const isFew = `(select count(*) < ${MOST_DATES_SORTED} from dated)`;
  return `
    with dated as materialized (
      select version from log where created_at between ${since} and ${until} order by created_at limit ${MOST_DATES_SORTED})
    (select * from (${byCommitTime('undated', committed)}) l where ${wanted} order by time desc limit ${whole(limit)})
    union all
    select l.* from (select version v from dated where ${isFew} and ${wanted} ${page}) few
    cross join lateral (select * from log where version = v offset 0) l
    union all
    (select * from (select * from log where not ${isFew} and ${wanted} order by version desc offset 0) l
      where created_at between ${since} and ${until} ${page})
    ${page}`;
}

/** The versions that ended a state whose successor differs in one of these fields. */
function changingSql(table: string, uid: string, fields: readonly string[], bind: Parameters): string {
  const held = ['key', 'type', ...fields.map((field) => `(fields -> ${bind.text(field)})::text`)].join(', ');
  return `
    select until v from (
      select until, held, lead(held) over (order by since) next
      from (select since, until, array[${held}] held from (select * from ${table} where uid = ${bind.text(uid)} offset 0) e) states) pairs
    where held is distinct from next`;
}

function logPageSql(query: LogQuery, bind: Parameters): string {
  const { uid, changing, author, sinceTime, untilTime, after, before } = query;
  if ((uid ?? author) === undefined && (sinceTime ?? untilTime) !== undefined) return inSpanSql(query);
  const conditions = [
    author !== undefined && `author = ${bind.text(author)} and size >= 0`,
    sinceTime !== undefined && `${SHOWN_TIME} >= ${whole(Math.ceil(sinceTime))}`,
    untilTime !== undefined && `${SHOWN_TIME} <= ${whole(untilTime)}`,
    after !== undefined && `version > ${whole(after)}`,
    before !== undefined && `version < ${whole(before)}`,
  ].filter((condition) => condition !== false);
  const ending = `where ${['true', ...conditions].join(' and ')} order by version desc limit ${whole(query.limit)}`;
  if (uid === undefined) return `select * from log ${ending}`;
  const spans = Object.values(TABLE_OF).map((table) =>
    changing
      ? changingSql(table, uid, changing, bind)
      : `select unnest(array[since, until]) v from ${table} where uid = ${bind.text(uid)}`,
  );
  return `select l.* from (${spans.join(' union ')}) touched cross join lateral (select * from log where version = v offset 0) l ${ending}`;
}

export async function readLog(run: Run, query: LogQuery): Promise<LogEntry[]> {
  if (!isStorable(`${query.uid} ${query.author}`)) return [];
  const rows = await run(
    statement(
      (bind) => `
        select version, ${SHOWN_TIME}, author, message, to_json(undoes), (
          with recursive chain as (
            select * from reversal where undone = entry.version
            union
            select next.* from chain cross join lateral (select * from reversal where undone = chain.version offset 0) next)
          select json_agg(array[undone, version] order by version desc) from chain), role
        from (${logPageSql(query, bind)}) entry order by version desc`,
    ),
  );
  return rows.map(([version, time, author, message = null, undoes, chain, role = null]) => {
    // Newest first, so whether a reversal was itself reversed is known by the time it is met.
    const undoneBy = new Map<number, number>();
    for (const [undone, by] of JSON.parse(chain ?? '[]') as [number, number][]) {
      if (!undoneBy.has(by) && !undoneBy.has(undone)) undoneBy.set(undone, by);
    }
    return {
      version: Number(version),
      time: Number(time),
      author: author!,
      role,
      message,
      undoes: JSON.parse(undoes!) as number[],
      undoneBy: undoneBy.get(Number(version)) ?? null,
    };
  });
}
