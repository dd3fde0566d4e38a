import type { Change } from '../../model/change.ts';
import { isUid, type Entity, type Space } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import { isStorable } from '../../model/values/unicode.ts';
import { termsNamed } from '../index/terms.ts';
import { entityColumns, entityFrom, PRESENT, savedTextFrom, TABLE_OF } from '../rows.ts';
import { damagedTables } from '../connection/errors.ts';
import { statement, whole, type Parameters, type Row, type Run } from '../connection/statement.ts';
import type { Advance, Head, TextChange } from '../store.ts';

/** Beyond this many, dropping all that is cached costs less than reading what changed. */
export const MAX_TOLD_CHANGES = 2000;
const PAGE = 500;
export const SPACES: readonly Space[] = ['config', 'record'];

function headFrom([version, configVersion, time]: Row): Head {
  return { version: Number(version), configVersion: Number(configVersion), time: Number(time) };
}

export async function readHead(run: Run, version?: number): Promise<Head> {
  if (version === 0) return { version: 0, configVersion: 0, time: 0 };
  const from =
    version === undefined ? 'head' : `log where version = ${Number.isInteger(version) ? whole(version) : -1}`;
  const [row] = await run({ text: `select version, config_version, time from ${from}` });
  if (row === undefined && version === undefined) throw damagedTables('the table head is empty');
  if (row === undefined)
    throw new Failure('not-found', `there is no version ${version}`, 'See entityfs log for the versions.');
  return headFrom(row);
}

/** Pairs rows of `before` or `after`, a space and an entity. Configs come first, then records, each by id. */
export function changesFrom(rows: readonly Row[]): Change[] {
  const changes = new Map<string, { before: Entity | null; after: Entity | null }>();
  const sides = rows.map((row) => ({ side: row[0] as keyof Change, entity: entityFrom(row, row[1] as Space, 2) }));
  sides.sort(({ entity: a }, { entity: b }) => SPACES.indexOf(a.space) - SPACES.indexOf(b.space) || a.id - b.id);
  for (const { side, entity } of sides) {
    const name = `${entity.space} ${entity.uid}`;
    changes.set(name, { before: null, after: null, ...changes.get(name), [side]: entity });
  }
  return [...changes.values()];
}

/** `news` makes the call that tells it, from the arguments that say what is known. */
export async function readAdvance(
  run: Run,
  news: (known: string) => string,
  from: number,
  time?: number,
): Promise<Advance | null> {
  const [first, ...rest] = await run(
    statement((bind) => {
      const known = `${bind.integer(from)}::integer, ${time === undefined ? 'null' : bind.integer(time)}`;
      return `select * from ${news(`${known}, ${MAX_TOLD_CHANGES}`)}`;
    }),
  );
  if (first === undefined) return null;
  return {
    from,
    head: headFrom([first[2]!, first[7]!, first[8]!]),
    changes: first[0] === 'head' ? changesFrom(rest.filter(([kind]) => kind !== 'text')) : null,
    texts: rest.filter(([kind]) => kind === 'text').map((row) => ({ form: row[3]!, owner: row[4]! })),
    types: JSON.parse(first[6] ?? '[]') as string[],
    ...(first[0] === 'rewound' && { isRewound: true }),
    ...(first[0] === 'purged' && { isRewound: true, isPurged: true }),
  };
}

function sideSql(side: keyof Change, space: Space, rows: string): string {
  return `select '${side}', '${space}', ${entityColumns()} from (select * from ${TABLE_OF[space]} ${rows}) e`;
}

/** Both sides of the next entities that a transaction changed. The row comparisons leave one index to each. */
function changePageSql(version: number, space: Space, after: number): string {
  const side = (column: string, indexed: string): string =>
    `where (${column}, id) > (${whole(version)}, ${after}) and ${column} <= ${whole(version)} and ${indexed}
     order by ${column}, id limit ${PAGE}`;
  return `
    select * from (
      ${sideSql('before', space, side('until', `until < ${PRESENT}`))} union all ${sideSql('after', space, side('since', 'since > 0'))}
    ) sides order by id fetch first ${PAGE} rows with ties`;
}

export async function* readChanges(run: Run, version: number, uid?: string): AsyncGenerator<readonly Change[]> {
  if (uid !== undefined) {
    const v = whole(version);
    const sides = (bind: Parameters): string[] =>
      SPACES.flatMap((space) => [
        `${sideSql('before', space, `where uid = ${bind.text(uid)} and until >= ${v} order by until limit 1`)} where until = ${v}`,
        `${sideSql('after', space, `where uid = ${bind.text(uid)} and until > ${v} order by until limit 1`)} where since = ${v}`,
      ]);
    const rows = isStorable(uid) ? await run(statement((bind) => sides(bind).join(' union all '))) : [];
    if (rows.length > 0) yield changesFrom(rows);
    return;
  }
  for (const space of SPACES) {
    for (let after = 0, more = true; more;) {
      const rows = await run({ text: changePageSql(version, space, after) });
      if (rows.length > 0) yield changesFrom(rows);
      more = rows.length >= PAGE;
      after = Number(rows.at(-1)?.[2]);
    }
  }
}

export async function* readTextChanges(run: Run, version: number): AsyncGenerator<readonly TextChange[]> {
  const v = whole(version);
  let last: Row | undefined;
  do {
    const start = last;
    const rows = await run(
      statement(
        (bind) => `
          select t.form, t.owner, t.text, t.layout, t.time, old.* from (
            select * from saved_text
            where (since, form, owner) ${start ? '>' : '>='} (${v}, ${bind.text(start?.[0] ?? '')}, ${bind.text(start?.[1] ?? '')})
              and since <= ${v} and since > 0
            order by since, form, owner limit ${PAGE}) t
          left join lateral (
            select text, layout, time from saved_text where form = t.form and owner = t.owner and since < ${v}
            order by since desc limit 1) old on true
          order by t.since, t.form, t.owner`,
      ),
    );
    if (rows.length > 0) {
      yield rows.map((row) => ({
        form: row[0]!,
        owner: row[1]!,
        before: savedTextFrom(row, 5),
        after: savedTextFrom(row, 2),
      }));
    }
    last = rows[PAGE - 1];
  } while (last !== undefined);
}

export async function readDeletions(run: Run, uids: readonly string[]): Promise<Map<string, number>> {
  const rows = await run(
    statement(
      (bind) => `
        select u, e.until from unnest(${bind.texts(uids.filter(isUid))}) u
        cross join lateral (select until from entity where uid = u order by until desc limit 1) e
        where e.until < ${PRESENT}`,
    ),
  );
  return new Map(rows.map(([uid, version]) => [uid!, Number(version)]));
}

export async function readDeleted(run: Run, ref: string): Promise<{ entity: Entity; deletedIn: number } | null> {
  if (!isStorable(ref)) return null;
  // A row is the last state of a deleted record when it has ended and no later one has its id.
  const [row] = await run(
    statement(
      (bind) => `
        select e.until, ${entityColumns()} from (
          select id, until from (
            select id, until from entity where ${isUid(ref) ? 'uid' : 'key'} = ${bind.text(ref)} order by until desc offset 0) s
          where until < ${PRESENT} and until = (select until from entity where id = s.id order by until desc limit 1)
          order by until desc limit 1) last
        cross join lateral (select * from entity where id = last.id and until = last.until offset 0) e`,
    ),
  );
  return row === undefined ? null : { entity: entityFrom(row, 'record', 1), deletedIn: Number(row[0]) };
}

export async function readDeletedNamed(
  run: Run,
  field: string,
  name: string,
  limit: number,
): Promise<{ entity: Entity; deletedIn: number }[]> {
  if (!isStorable(name)) return [];
  const rows = await run(
    statement(
      (bind) => `
        select e.until, ${entityColumns()} from (
          select entity, until from term
          where field = ${bind.text(field)} and name = any(${bind.texts(termsNamed(name))}) and until < ${PRESENT}
          order by until desc offset 0) t
        cross join lateral (select * from entity where id = t.entity order by until desc limit 1) e
        where e.until = t.until order by t.until desc limit ${bind.integer(limit)}`,
    ),
  );
  return rows.map((row) => ({ entity: entityFrom(row, 'record', 1), deletedIn: Number(row[0]) }));
}
