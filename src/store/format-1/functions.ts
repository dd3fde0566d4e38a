/**
 * The functions run with their caller's rights, and find the tables through the search path that the caller set. They
 * change one row a statement, since a join would depend on statistics, and their plans outlive those.
 */

function replaceRows(table: string, ended: string, added: string, base: string, fields: string): string {
  return `
  for item in select jsonb_array_elements(step -> '${ended}') loop
    select ctid, since, uid into old from ${table} where id = (item ->> 0)::integer and until > v order by until limit 1;
    if not found or old.uid <> item ->> 1 then
      raise 'the entity % is not there to be changed', item ->> 1;
    elsif old.since < v then
      update ${table} set until = v where ctid = old.ctid;
    else
      delete from ${table} where ctid = old.ctid;
      ${table === 'entity' ? 'delete from words where since = v and since > 0 and entity = (item ->> 0)::integer;' : ''}
    end if;
  end loop;
  if step ? '${added}' then
    insert into ${table} (id, uid, key, type, fields, key_time, since, time)
    select entity_id(r -> 0, ${base}), r ->> 1, r ->> 2, r ->> 3, ${fields}, coalesce((r ->> 5)::bigint, stamp), v, stamp
    from jsonb_array_elements(step -> '${added}') r;
  end if;`;
}

const ADD_ROWS = `
-- A new entity stands in a step as -1, -2, ..., until the base of its id is known.
create function entity_id(given jsonb, base integer) returns integer language sql immutable
as 'select case when given::integer < 0 then base - given::integer else given::integer end';

-- Writes one step of the transaction v. A row that v itself wrote is replaced, and leaves no history.
create function add_rows(step jsonb, v integer, stamp bigint, config_v integer, records integer, configs integer)
returns void language plpgsql as $$
declare
  item jsonb;
  old record;
  held record;
begin
  insert into log as l
  values (
    v, config_v, stamp, (step ->> 'createdAt')::bigint, step ->> 'author', (step ->> 'undoes')::integer[],
    (step ->> 'id')::uuid, records, configs, (step ->> 'size')::integer,
    array(select jsonb_array_elements_text(step -> 'types')))
  on conflict (version) do update set
    config_version = excluded.config_version,
    size = l.size + excluded.size,
    types = array(select distinct unnest(l.types || excluded.types));
  if step ->> 'undoes' <> '{}' then
    insert into reversal select unnest((step ->> 'undoes')::integer[]), v on conflict do nothing;
  end if;
  insert into type_change select jsonb_array_elements_text(step -> 'recordTypes'), v, stamp on conflict do nothing;

  ${replaceRows('entity', 'endedRecords', 'records', 'records', 'r -> 4')}
  ${replaceRows('config', 'endedConfigs', 'configs', 'configs', '(r ->> 4)::json')}

  for item in select jsonb_array_elements(step -> 'endedTerms') loop
    select ctid, since into held from term
    where entity = (item ->> 0)::integer and field = item ->> 1 and name = item ->> 2 and type = item ->> 3
      and until = 2147483647;
    if held.since < v then
      update term set until = v where ctid = held.ctid;
    else
      delete from term where ctid = held.ctid;
    end if;
  end loop;
  if step ? 'terms' then
    insert into term (entity, field, name, type, since)
    select entity_id(t -> 0, records), t ->> 1, t ->> 2, t ->> 3, v from jsonb_array_elements(step -> 'terms') t;
  end if;
  if step ? 'words' then
    insert into words (entity, whole, vector, since)
    select entity_id(w -> 0, records), (w -> 1)::boolean, (w ->> 2)::tsvector, v
    from jsonb_array_elements(step -> 'words') w;
  end if;
  if step ? 'texts' then
    insert into saved_text
    select t ->> 0, t ->> 1, v, stamp, t ->> 2, t ->> 3 from jsonb_array_elements(step -> 'texts') t
    on conflict (form, owner, since) do update set text = excluded.text, layout = excluded.layout;
  end if;
end $$;`;

const BASIS_HOLDS = `
create function basis_holds(basis jsonb, present integer, present_config integer) returns boolean
language plpgsql as $$
declare
  b constant integer := basis ->> 'version';
  members constant jsonpath := 'lax $[*][*]';
  item jsonb;
begin
  if b = present then return true; end if;
  if b > present or b < present_config or (basis -> 'exclusive')::boolean then return false; end if;

  if exists (
    select from jsonb_array_elements_text(basis -> 'unchanged') u
    cross join lateral (select since, until from entity where uid = u order by until desc limit 1) e
    where e.since > b or (e.until > b and e.until < 2147483647)
  ) or exists (
    select from jsonb_array_elements_text(basis -> 'alive') u
    where (select until from entity where uid = u order by until desc limit 1) is distinct from 2147483647
  ) or exists (
    select from jsonb_array_elements_text(basis -> 'keys') k
    cross join lateral (select id, since, until from entity where key = k order by until desc limit 1) e
    where e.since > b and e.until = 2147483647 and not exists (
      select from (select id, since from entity where key = k and until > b order by until limit 1) old
      where old.since <= b and old.id = e.id)
  ) or exists (
    select from jsonb_array_elements(basis -> 'texts') t
    where (select since from saved_text where form = t ->> 0 and owner = t ->> 1 order by since desc limit 1) > b
  ) then
    return false;
  end if;

  for item in select jsonb_array_elements(basis -> 'unclaimed') loop
    -- The index shows a name that was gained. A value with no name, or with the name it replaced, shows only in its row.
    if exists (
      select from jsonb_array_elements_text(item -> 'names') n
      cross join lateral (
        select from term where field = item ->> 'field' and name = n and until = 2147483647 and since > b limit 1) t
    ) or exists (
      select from (select id, until, fields from entity where since > b and since > 0 offset 0) e
      cross join lateral jsonb_path_query(e.fields -> (item ->> 'field'), members) m
      where e.until = 2147483647 and (item -> 'values') @> m and not exists (
        select from (select since, fields from entity where id = e.id and until > b order by until limit 1) old
        where old.since <= b and jsonb_path_query_array(old.fields -> (item ->> 'field'), members) @> m)
    ) then
      return false;
    end if;
  end loop;
  return true;
end $$;`;

const COMMIT = `
create function lock_head() returns head language plpgsql set lock_timeout = '60s' as $$
declare
  h head;
begin
  select * into h from head for update;
  if current_setting('synchronous_commit') = 'off' then
    perform set_config('synchronous_commit', 'on', true);
  end if;
  return h;
end $$;

create function clock() returns bigint language sql
as $$ select floor(date_part('epoch', clock_timestamp()) * 1000)::bigint $$;

-- Can be repeated: a commit that is already in the log is answered as it was the first time. One that arrives after it
-- has expired does nothing, since its sender may have reported it as failed. Every search reads the pending list of
-- the search index, so that is kept short.
create function commit_transaction(step jsonb, basis jsonb, expires bigint)
returns table (outcome text, v integer, config_v integer, stamp bigint, records integer, configs integer)
language plpgsql set gin_pending_list_limit = 128 set plan_cache_mode = force_generic_plan as $$
declare
  h constant head := lock_head();
begin
  if h.version > (basis ->> 'version')::integer then
    return query
      select 'done', version, config_version, time, record_base, config_base from log
      where version > (basis ->> 'version')::integer and commit_id = (step ->> 'id')::uuid;
    if found then return; end if;
  end if;
  if clock() > expires then
    outcome := 'expired';
  elsif not basis_holds(basis, h.version, h.config_version) then
    outcome := 'stale';
  else
    outcome := 'done';
    v := h.version + 1;
    config_v := case when step ?| '{configs,endedConfigs}' then v else h.config_version end;
    stamp := greatest(clock(), h.time + 1);
    records := greatest(h.last_record, (step #>> '{ids,record,highest}')::integer);
    configs := greatest(h.last_config, (step #>> '{ids,config,highest}')::integer);
    perform add_rows(step, v, stamp, config_v, records, configs);
    update head set version = v, config_version = config_v, time = stamp,
      last_record = records + (step #>> '{ids,record,new}')::integer,
      last_config = configs + (step #>> '{ids,config,new}')::integer;
    perform pg_notify('entityfs_' || id, step ->> 'committer') from entityfs;
  end if;
  return next;
end $$;`;

function netChanges(table: string, space: string): string {
  const columns = `'${space}', id, uid, key, type, fields::text, since, time, key_time`;
  return `
    return query select 'before', ${columns}
      from (select * from ${table} where until > known and until < 2147483647 offset 0) e where since <= known;
    return query select 'after', ${columns}
      from (select * from ${table} where since > known and since > 0 offset 0) e where until = 2147483647;`;
}

const READS = `
create function used_types() returns setof text language plpgsql stable rows 5 as $$
declare
  seen text := '';
begin
  loop
    select type into seen from type_change where type > seen order by type limit 1;
    exit when not found;
    return next seen;
  end loop;
end $$;

-- Everything after the version known. Being stable, it reads all of it from one snapshot.
create function news(known integer, most integer)
returns table (
  kind text, space text, a integer, b text, c text, d text, e text, f integer, g bigint, h bigint)
language plpgsql stable set plan_cache_mode = force_generic_plan as $$
#variable_conflict use_column
declare
  present head;
  total bigint;
begin
  select * into present from head;
  if present.version = known then return; end if;
  select sum(size) into total from log where version > known;
  return query select case when total <= most then 'head' else 'head alone' end, null, present.version, null, null, null,
    (select json_agg(distinct t)::text from log, unnest(types) t where version > known),
    present.config_version, present.time, null::bigint;
  if total <= most then
    if present.config_version > known then ${netChanges('config', 'config')}
    end if;
    ${netChanges('entity', 'record')}
    return query select distinct 'text', null, 0, form, owner, null, null, 0, 0::bigint, 0::bigint
      from saved_text where since > known and since > 0;
  end if;
end $$;`;

export const FUNCTIONS = [ADD_ROWS, BASIS_HOLDS, COMMIT, READS].join('\n');
