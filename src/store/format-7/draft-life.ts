/** How a draft begins and ends, and what tells its readers of news. */

const OPEN = `
-- Each query of a draft calls this, since the rows of one that has ended are gone, and would read as no change.
create function open_draft(wanted integer) returns draft language plpgsql stable as $$
declare
  d draft;
begin
  select * into d from draft where id = wanted;
  if not found or d.ending is not null then
    raise 'the draft % %', coalesce(to_json(d.name)::text, 'that was open'), coalesce(d.ending, 'is not there any more')
      using errcode = '58000', constraint = 'entityfs_draft';
  end if;
  return d;
end $$;

-- The lock on head waits for an upgrade, and for no writer.
create function lock_draft(known_format integer, wanted integer) returns draft language plpgsql
set lock_timeout = '60s' as $$
begin
  lock table head in row share mode;
  perform from draft where id = wanted for update;
  perform check_format(known_format);
  if current_setting('synchronous_commit') = 'off' then
    perform set_config('synchronous_commit', 'on', true);
  end if;
  return open_draft(wanted);
end $$;`;

const BEGIN = `
-- Does nothing where the name is that of an open draft.
create function begin_draft(known_format integer, new_name text, new_uid text, new_author text) returns void
language plpgsql as $$
declare
  d draft;
begin
  lock table head in row share mode;
  perform check_format(known_format);
  while not exists (select from draft where name = new_name and ending is null) loop
    insert into draft (id, uid, name, author, began, base, version, config_version, time)
    select (select coalesce(max(id), 0) + 1 from draft), new_uid, new_name, new_author, clock(),
      version, version, config_version, time
    from head on conflict do nothing returning * into d;
    insert into draft_config (draft, is_copy, id, uid, key, type, fields, key_time, since, time)
    select d.id, true, id, uid, key, type, fields, key_time, since, time from config
    where since <= d.base and until > d.base;
  end loop;
end $$;`;

const END = `
-- False where the draft has moved on from the version known. The wait is short, because whoever commits a draft holds
-- the repository's lock, which an import into that draft needs for its ids.
create function end_draft(known_format integer, wanted integer, known integer, how text) returns boolean
language plpgsql set lock_timeout = '5s' as $$
declare
  d draft;
begin
  perform from draft where id = wanted for update;
  d := lock_draft(known_format, wanted);
  if d.version <> known then return false; end if;
  ${['draft_entity', 'draft_config', 'draft_words'].map((table) => `delete from ${table} where draft = wanted and since > 0;`).join('\n  ')}
  ${['draft_term', 'draft_text', 'draft_log', 'draft_type_change'].map((table) => `delete from ${table} where draft = wanted;`).join('\n  ')}
  update draft set ending = how where id = wanted;
  perform pg_notify('entityfs_' || d.uid, '');
  return true;
end $$;`;

function netChanges(table: string, space: string): string {
  const columns = `'${space}', id, uid, key, type, fields::text, since, time, key_time`;
  return `
    return query select 'before', ${columns}
      from (select * from ${table} where draft = wanted and until > known and until < 2147483647 offset 0) e
      where since <= known;
    return query select 'after', ${columns}
      from (select * from ${table} where draft = wanted and since > known and since > 0 offset 0) e
      where until = 2147483647;`;
}

const READS = `
create function draft_types(wanted integer) returns setof text language plpgsql stable rows 5 as $$
declare
  seen text := '';
begin
  loop
    select type into seen from draft_type_change where draft = wanted and type > seen order by type limit 1;
    exit when not found;
    return next seen;
  end loop;
end $$;

-- As news does for the repository.
create function draft_news(wanted integer, known_format integer, known integer, known_time bigint, most integer)
returns table (
  kind text, space text, a integer, b text, c text, d text, e text, f integer, g bigint, h bigint)
language plpgsql stable set plan_cache_mode = force_generic_plan as $$
#variable_conflict use_column
declare
  present constant draft := open_draft(wanted);
  is_told boolean;
begin
  perform check_format(known_format);
  if not (case when known <= present.base then has_version(known, known_time) else exists (
    select from draft_log where draft = wanted and version = known and time = coalesce(known_time, time)) end)
  then
    return query select 'rewound', null, present.version, null, null, null, null, present.config_version, present.time,
      null::bigint;
  elsif present.config_version > known and exists (
    select from draft_log where draft = wanted and version > known and commit_id in (select commit_id from purge))
  then
    return query select 'purged', null, present.version, null, null, null, null, present.config_version, present.time,
      null::bigint;
  elsif present.version > known then
    select known >= present.base and sum(size) <= most into is_told from draft_log where draft = wanted and version > known;
    return query select case when is_told then 'head' else 'head alone' end, null, present.version, null, null, null,
      (select json_agg(distinct t)::text from (
        select types from log where version > known and version <= present.base
        union all select types from draft_log where draft = wanted and version > known) l, unnest(types) t),
      present.config_version, present.time, null::bigint;
    if is_told then ${netChanges('draft_config', 'config')} ${netChanges('draft_entity', 'record')}
      return query select distinct 'text', null, 0, form, owner, null, null, 0, 0::bigint, 0::bigint
        from draft_text where draft = wanted and since > known and since > 0;
    end if;
  end if;
end $$;`;

export const DRAFT_LIFE = [OPEN, BEGIN, END, READS].join('\n');
