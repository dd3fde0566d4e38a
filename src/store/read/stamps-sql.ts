/** `$created`, `$changed` and `$author` are read from the log, by the versions of a record's first and present rows. */
import { AUTHOR, CREATED, STAMPS } from '../../model/schema/stamp-fields.ts';
import { whole } from '../connection/statement.ts';

/** As a stored datetime is spelled. */
const SHOWN_TIME = `to_char(timestamp 'epoch' + coalesce(created_at, time) * interval '1 ms', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;

/** What stands for the rows and the log from before a layer began. */
export interface Earlier {
  readonly entity: string;
  readonly log: string;
}

/** A stamp of the row `e`, as text. */
export function stampSql(key: string, earlier?: Earlier): string {
  if (key !== CREATED.key)
    return `(select ${key === AUTHOR.key ? 'author' : SHOWN_TIME} from log where version = e.since)`;
  const createdIn = ({ entity, log }: Earlier): string =>
    `(select ${SHOWN_TIME} from ${log} where version = (select since from ${entity} where id = e.id order by until limit 1))`;
  const own = createdIn({ entity: 'entity', log: 'log' });
  return earlier === undefined ? own : `coalesce(${createdIn(earlier)}, ${own})`;
}

/** Each uid with its three stamps, from the row that held at the version, or else the last that ended before it. */
export function stampsSql(uids: string, version: string, earlier?: Earlier): string {
  const rows = 'select id, since from entity where uid = ref';
  return `
    select ref, ${STAMPS.map(({ key }) => stampSql(key, earlier)).join(', ')}
    from unnest(${uids}) ref cross join lateral (
      select * from (
        (${rows} and until > ${version} order by until limit 1)
        union all (${rows} and until <= ${version} order by until desc limit 1)) near
      where since <= ${version} order by since desc limit 1) e`;
}

/** A version that no transaction shown at this time or later comes before; null if there is none. */
export function firstVersionSql(time: number): string {
  return `least(
    (select version from log where num_nonnulls(created_at) = 0 and config_version >= 0 and time >= ${whole(time)}
      order by time limit 1),
    (select min(version + 0) from log where created_at >= ${whole(time)}))`;
}
