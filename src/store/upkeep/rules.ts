/** What the server can check by itself. */
import { ATTACHMENT_TYPE } from '../../model/attachment.ts';
import { PRESENT } from '../rows.ts';

export interface Rule {
  readonly table: string;
  readonly problem: string;
  /** A query for each place where the rule is broken. */
  readonly places: string;
  /** Mends all of them. */
  readonly repair?: string;
}

const CHUNK_BYTES = 1024 * 1024;
const OPEN_DRAFTS = '(select * from draft where ending is null)';

const rule = (table: string, problem: string, places: string, repair?: string): Rule => ({
  table,
  problem,
  places,
  repair,
});

/** For a table that must hold the rows of a query. */
function mustHold(table: string, columns: string, rows: string, place: string, clear: string): Rule {
  const missing = `(${rows}) except select ${columns} from ${table}`;
  const repair = `${clear}; insert into ${table} (${columns}) ${missing} on conflict do nothing`;
  return rule(table, 'lacks a row', `select ${place} from (${missing}) m (${columns})`, repair);
}

function mustNotHold(table: string, problem: string, condition: string, place: string): Rule {
  return rule(
    table,
    problem,
    `select ${place} from ${table} t where ${condition}`,
    `delete from ${table} t where ${condition}`,
  );
}

const HEAD = [
  ...['entityfs', 'head'].map((table) =>
    rule(table, 'must have one row', `select count(*) || ' rows' from ${table} having count(*) <> 1`),
  ),
  rule(
    'head',
    'differs from the end of the log',
    `select 'version ' || version from head where (version, config_version, time) <> all (
      (select version, config_version, time from log union all select 0, 0, 0) order by 1 desc limit 1)`,
  ),
  ...[
    ['last_record', 'entity'],
    ['last_config', 'config'],
  ].map(([last, table]) => {
    const highest = `greatest((select max(id) from ${table}), (select max(id) from draft_${table}))`;
    const repair = `update head set ${last} = greatest(${last}, ${highest})`;
    return rule('head', 'would give an id twice', `select '${last}' from head where ${last} < ${highest}`, repair);
  }),
];

const UNDOINGS = 'select unnest(undoes), version from log';
const LOG = [
  rule(
    'log',
    'lacks a version',
    `select 'before version ' || version from (select version, lag(version, 1, 0) over (order by version) last from log) l
    where version <> last + 1`,
  ),
  rule(
    'log',
    'has a transaction that does not follow from the one before',
    `select 'version ' || version from (
      select *, lag(time) over w last_time, lag(config_version, 1, 0) over w last_config, lag(version, 1, 0) over w last
      from log window w as (order by version)) l
    where time <= last_time or version <= any (undoes) or (version = last + 1 and config_version not in (last_config, version))`,
  ),
  rule(
    'purge',
    'has a purge that is not in the log',
    `select 'version ' || version from purge p
    where not exists (select from log where (version, time, commit_id) = (p.version, p.time, p.commit_id))`,
  ),
  mustHold('reversal', 'undone, version', UNDOINGS, `'version ' || version`, ''),
  mustNotHold(
    'reversal',
    'has a row that the log does not give',
    'exists (select from log where version = t.version and t.undone <> all (undoes)) or version > (select max(version) from head)',
    `'version ' || version`,
  ),
];

/** For the repository, or with `draft` for all drafts. */
function stateRules(draft: boolean): Rule[] {
  const named = (table: string): string => (draft ? `draft_${table}` : table === 'entity' ? 'stored_entity' : table);
  const [log, records, changes] = [named('log'), named('entity'), named('type_change')];
  const [line, same, made] = draft ? ['draft,', 'draft = t.draft and', 'not is_copy'] : ['', '', 'true'];
  const where = draft ? `|| ' in draft ' || draft` : '';
  const place = `uid || ' at version ' || since ${where}`;
  const isLogged = (version: string, more = ''): string =>
    `exists (select from ${log} where ${same} version = t.${version} ${more})`;
  const wrongChanges = `not ${isLogged('version', 'and time = t.time')}`;
  const touched = `
    select ${line} type, version, time from ${log} join (
      select ${line} type, since version from ${records} where ${made}
      union select ${line} type, until from ${records} t
      where until < ${PRESENT} and not exists (select from ${records} where ${same} id = t.id and since = t.until)
    ) touched using (${line} version)`;
  return [
    ...[records, named('config')].flatMap((table) => {
      const changesConfig = table === records ? '' : 'and config_version = version';
      const lacksBeginning = `select ${place} from ${table} t where ${made} and not ${isLogged('since', `and time = t.time ${changesConfig}`)}`;
      const lacksEnd = `select ${place} from ${table} t where until < ${PRESENT} and not ${isLogged('until', changesConfig)}`;
      return [
        rule(table, 'has a state that the log does not account for', `${lacksBeginning} union ${lacksEnd}`),
        rule(
          table,
          'has states that do not follow one another',
          `select ${place} from (
            select ${line} uid, since, until, lag(until) over w last_until, lag(uid) over w last_uid
            from ${table} window w as (partition by ${line} id order by until)) s
          where since >= until or since < last_until or uid <> last_uid`,
        ),
      ];
    }),
    rule(
      records,
      'lacks a state whose words are in the index',
      `select distinct 'id ' || entity || ' at version ' || since ${where} from ${named('words')} t
      where ${draft ? 'true' : 'digest is null'} and not exists (select from ${records} where ${same} id = t.entity and since = t.since)`,
    ),
    mustNotHold(changes, 'has a row that the log does not give', wrongChanges, `'version ' || version ${where}`),
    mustHold(
      changes,
      `${line} type, version, time`,
      touched,
      `'version ' || version ${where}`,
      `delete from ${changes} t where ${wrongChanges}`,
    ),
    rule(
      draft ? 'draft_text' : 'stored_text',
      'has a text that the log does not account for',
      `select owner || ' at version ' || since ${where} from ${draft ? 'draft_text' : 'stored_text'} t
      where not ${isLogged('since', 'and time = t.time')} ${draft ? 'and since > (select base from draft where id = t.draft)' : ''}`,
    ),
  ];
}

/** Each content that a state of an attachment names, in the repository or a draft. */
export const CONTENTS = `(
  select distinct uid, case when digest ~ '^[0-9a-f]{64}$' then decode(digest, 'hex') end digest,
    case when size ~ '^[0-9]{1,15}$' then size::bigint end size
  from (select uid, type, fields from stored_entity union all select uid, type, fields from draft_entity) e,
    lateral (select fields #>> '{$is,digest}' digest, fields #>> '{$is,size}' size) named
  where type = '${ATTACHMENT_TYPE}' and fields #>> '{$is,kind}' = 'file')`;

/** The digests of the chunks that hold the bytes of a content `c`. */
export const PARTS = `(
  select c.digest where c.size <= ${CHUNK_BYTES}
  union all select substr(list.bytes, start, 32) from chunk list, generate_series(1, octet_length(list.bytes), 32) start
  where list.digest = c.digest and c.size > ${CHUNK_BYTES})`;

export const LISTED_PIECES = `(
  select unnest(pieces) digest from stored_entity where pieces is not null
  union all select unnest(text_pieces || layout_pieces) from stored_text where coalesce(text_pieces, layout_pieces) is not null)`;

const BYTES = [
  rule(
    'piece',
    'has a piece that differs from its digest',
    `select digest::text from piece where digest <> encode(substr(sha256(convert_to(text, 'UTF8')), 1, 16), 'hex')::uuid`,
  ),
  rule(
    'piece',
    'lacks a piece',
    `select digest::text from (select * from ${LISTED_PIECES} l except select digest from piece) m`,
  ),
  rule(
    'chunk',
    'has a chunk that differs from its digest',
    `select encode(digest, 'hex') from chunk where digest <> sha256(bytes)`,
  ),
  rule(
    'chunk',
    'lacks a part of an attachment',
    `select distinct uid from ${CONTENTS} c where (c.size = (
      select sum((select octet_length(bytes) from chunk where digest = part.digest)) from ${PARTS} part)) is not true`,
  ),
];

const DRAFTS = [
  rule(
    'draft',
    'differs from its log',
    `select 'draft ' || id from ${OPEN_DRAFTS} d where (version, config_version, time) <> all ((
      select version, config_version, time from draft_log where draft = d.id
      union all select version, config_version, time from log where version = d.base union all select 0, 0, 0)
      order by 1 desc limit 1) or base > (select max(version) from head)`,
  ),
  rule(
    'draft_log',
    'lacks a version',
    `select 'draft ' || id from ${OPEN_DRAFTS} d
    where version - base <> (select count(*) from draft_log where draft = d.id and version between d.base + 1 and d.version)`,
  ),
  rule(
    'draft_config',
    'lacks the copy of a config that its base has',
    `select c.uid || ' in draft ' || d.id from ${OPEN_DRAFTS} d join config c on c.since <= d.base and c.until > d.base
    where not exists (
      select from draft_config where draft = d.id and is_copy and id = c.id and fields::text = c.fields::text)`,
  ),
  rule(
    'draft_entity',
    'has a copy that differs from its base',
    `select t.uid || ' in draft ' || d.id from ${OPEN_DRAFTS} d join draft_entity t on t.draft = d.id and is_copy
    where not exists (
      select from stored_entity where id = t.id and since = t.since and key is not distinct from t.key
        and coalesce(fields = t.fields, true))`,
  ),
  mustHold(
    'draft_key',
    'key',
    `select key from draft_entity where not is_copy and key_time = time and key ~ '^[^$]*[0-9]'`,
    `'a numbered key'`,
    '',
  ),
  ...'log type_change entity config term words text'
    .split(' ')
    .map((table) =>
      rule(
        `draft_${table}`,
        'has rows of no open draft',
        `select distinct 'draft ' || draft from draft_${table} where draft not in (select id from ${OPEN_DRAFTS} d)`,
      ),
    ),
];

export const RULES: readonly Rule[] = [...HEAD, ...LOG, ...stateRules(false), ...BYTES, ...DRAFTS, ...stateRules(true)];
