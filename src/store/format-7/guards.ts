/**
 * What keeps a writer from the past. A version is open while it is in the log and above the head, and a writer adds,
 * ends and deletes rows only in an open version. No transaction of Postgres can end with one open, so an open version is
 * always the writer's own, and carries its role.
 */

/** Earlier rows stay without one. */
export const LOGIN_ROLES = ['log', 'draft_log']
  .map((table) => `alter table ${table} add role text; alter table ${table} alter role set default session_user;`)
  .join('\n');

/** Whoever may truncate the log needs no guard to be kept from it. That is the owner, unless it has given the right away. */
const IS_GUARDED = `when (not has_table_privilege('log'::regclass, 'truncate'))`;

const PRESENT = 2147483647;
const DAY_MS = 24 * 60 * 60 * 1000;

/** With the queries here, most guards are plain expressions, which cost far less than a query each. */
const QUERIES = `
create function is_open(v integer) returns boolean language plpgsql stable as $$
begin
  perform from log where version = v and version > (select version from head);
  return found;
end $$;

create function is_only_part(record_id integer, part uuid) returns boolean language plpgsql stable
as 'begin return (select count(*) = 1 from words where entity = record_id and digest = part); end';`;

const isOpen = (version: string): string => `is_open(${version})`;

function keeps(columns: string): string {
  const of = (row: string): string => columns.replace(/[\w:]+/g, `${row}.$&`);
  return `(${of('new')}) is not distinct from (${of('old')})`;
}

const ADDS = isOpen('new.since');
const TAKES_BACK = isOpen('old.since');
const ADDS_STATE = `new.until = ${PRESENT} and ${ADDS}`;
const ENDS = `old.until = ${PRESENT} and new.until > old.since and ${isOpen('new.until')}`;
const STATE = 'time, key_time, id, since, uid, key, type';

/** By table, what each allowed kind of write must meet. */
const ALLOWED: Readonly<Record<string, Partial<Record<'insert' | 'update' | 'delete', string>>>> = {
  entityfs: {},
  purge: {},
  head: {
    update: `new.version >= old.version and new.last_record >= old.last_record and new.last_config >= old.last_config
      and (${keeps('version, config_version, time')} or exists (
        select from log where version = new.version and config_version = new.config_version and time = new.time))`,
  },
  log: {
    insert: `new.role = session_user and new.version <= (select version from head) and (new.version = 1 or exists (
      select from log where version = new.version - 1 and time < new.time
        and new.config_version in (config_version, new.version)
        and new.time <= greatest(time + 1, date_part('epoch', clock_timestamp()) * 1000 + ${DAY_MS})))`,
    update: `${keeps('version, time, role')} and new.config_version in (old.config_version, old.version)
      and old.version > (select version from head)`,
  },
  reversal: { insert: isOpen('new.version') },
  type_change: { insert: isOpen('new.version') },
  stored_entity: {
    insert: `new.fields is not null and ${ADDS_STATE}`,
    update: `${ENDS} and ${keeps(`${STATE}, word_parts`)}
      and case when new.fields is null then joined(new.pieces) = old.fields::text
        else new.pieces is null and new.fields = old.fields end`,
    delete: TAKES_BACK,
  },
  config: { insert: ADDS_STATE, update: `${ENDS} and ${keeps(`${STATE}, fields::text`)}`, delete: TAKES_BACK },
  term: { insert: ADDS_STATE, update: `${ENDS} and ${keeps('entity, since, field, name, type')}`, delete: TAKES_BACK },
  words: {
    // A second part under one digest would join the states that list the first.
    insert: `${ADDS} and (new.digest is null or is_only_part(new.entity, new.digest))`,
    delete: TAKES_BACK,
  },
  stored_text: { insert: ADDS, update: `${keeps('since')} and ${TAKES_BACK}` },
  piece: { insert: `new.digest = encode(substr(sha256(convert_to(new.text, 'UTF8')), 1, 16), 'hex')::uuid` },
  chunk: { insert: 'new.digest = sha256(new.bytes)' },
};

const REFUSE = `
  raise 'a writer can only add transactions: % on % is refused', tg_op, tg_table_name
    using errcode = '42501', constraint = 'entityfs_past';`;

/**
 * The caller chooses the search path, and with it what `head` or `=` means. So a guard first makes sure of the path, in
 * names that do not depend on it. A path of its own would not follow a schema that is renamed.
 */
const IS_OWN_PATH = `(pg_catalog.current_schemas(true))[1:2]
  operator(pg_catalog.=) array['pg_catalog'::pg_catalog.name, tg_table_schema]`;

function guard(table: string, write: string, condition: string): string {
  // A trigger before each insertion would slow the owner's COPY too. The log's waits for the commit, and so for the head.
  const trigger =
    write !== 'insert'
      ? `trigger guard_${write} before ${write} on ${table}`
      : table === 'log'
        ? 'constraint trigger guard_insert after insert on log initially deferred'
        : `trigger guard_insert after insert on ${table}`;
  return `
create function guard_${table}_${write}() returns trigger language plpgsql ${table === 'log' ? 'set plan_cache_mode = force_generic_plan' : ''} as $$
begin
  if ${IS_OWN_PATH} then
    if (${condition}) then return ${write === 'delete' ? 'old' : 'new'}; end if;
  end if; ${REFUSE}
end $$;
create ${trigger} for each row ${IS_GUARDED} execute function guard_${table}_${write}();`;
}

function guardsOf([table, allowed]: [string, (typeof ALLOWED)[string]]): string[] {
  const refused = ['insert', 'update', 'delete'].filter((write) => !(write in allowed));
  const refusal = `create trigger guard before ${refused.join(' or ')} on ${table} ${IS_GUARDED} execute function guard();`;
  return [
    ...Object.entries(allowed).map(([write, condition]) => guard(table, write, condition)),
    ...(refused.length > 0 ? [refusal] : []),
  ];
}

export const GUARDS = [
  QUERIES,
  `create function guard() returns trigger language plpgsql as $$ begin ${REFUSE} end $$;`,
  ...Object.entries(ALLOWED).flatMap(guardsOf),
].join('\n');
