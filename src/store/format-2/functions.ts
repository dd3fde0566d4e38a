/**
 * Whoever writes, or asks what has changed, names the format that it knows. So a process that was running before an
 * upgrade is stopped by the database itself, and a later format needs no new names to do the same.
 */
const CHECKS = `
-- 58000 is a state whose message the entityfs of format 1 shows.
create function check_format(known integer) returns void language plpgsql stable as $$
declare
  stored constant integer := (select format from entityfs);
begin
  if stored <> known then
    raise 'the repository now has format %, and this entityfs opened it with format %: %', stored, known,
      case when stored > known then 'upgrade entityfs, and mount again' else 'mount again' end
      using errcode = '58000', constraint = 'entityfs_format';
  end if;
end $$;

-- After a restore, a number can come to name another transaction. Its time tells them apart.
create function has_version(v integer, stamp bigint) returns boolean language plpgsql stable as $$
begin
  return stamp is null or v = 0 or stamp is not distinct from (select time from log where version = v);
end $$;`;

const COMMIT = `
-- An upgrade holds the same lock, so the format is checked after the wait.
create function lock_head(known_format integer) returns head language plpgsql set lock_timeout = '60s' as $$
declare
  h head;
begin
  select * into h from head for update;
  perform check_format(known_format);
  if current_setting('synchronous_commit') = 'off' then
    perform set_config('synchronous_commit', 'on', true);
  end if;
  return h;
end $$;

create function add_part(part jsonb, v integer, stamp bigint, config_v integer, records integer, configs integer)
returns void language plpgsql as $$
begin
  perform add_rows(part, v, stamp, config_v, records, configs);
  if part ? 'message' then
    update log set message = part ->> 'message' where version = v;
  end if;
end $$;

-- Can be repeated: a commit that is already in the log is answered as it was the first time. One that arrives after it
-- has expired does nothing, since its sender may have reported it as failed. Every search reads the pending list of
-- the search index, so that is kept short.
create function commit_transaction(known_format integer, part jsonb, basis jsonb, expires bigint)
returns table (outcome text, v integer, config_v integer, stamp bigint, records integer, configs integer)
language plpgsql set gin_pending_list_limit = 128 set plan_cache_mode = force_generic_plan as $$
declare
  h constant head := lock_head(known_format);
  b constant integer := basis ->> 'version';
begin
  if h.version > b then
    return query
      select 'done', version, config_version, time, record_base, config_base from log
      where version > b and commit_id = (part ->> 'id')::uuid;
    if found then return; end if;
  end if;
  if clock() > expires then
    outcome := 'expired';
  elsif not (has_version(b, (basis ->> 'time')::bigint) and basis_holds(basis, h.version, h.config_version)) then
    outcome := 'stale';
  else
    outcome := 'done';
    v := h.version + 1;
    config_v := case when part ?| '{configs,endedConfigs}' then v else h.config_version end;
    stamp := greatest(clock(), h.time + 1);
    records := greatest(h.last_record, (part #>> '{ids,record,highest}')::integer);
    configs := greatest(h.last_config, (part #>> '{ids,config,highest}')::integer);
    perform add_part(part, v, stamp, config_v, records, configs);
    update head set version = v, config_version = config_v, time = stamp,
      last_record = records + (part #>> '{ids,record,new}')::integer,
      last_config = configs + (part #>> '{ids,config,new}')::integer;
    perform pg_notify('entityfs_' || id, part ->> 'committer') from entityfs;
  end if;
  return next;
end $$;`;

const NEWS = `
alter function news(integer, integer) rename to changes_after;

create function news(known_format integer, known integer, known_time bigint, most integer)
returns table (
  kind text, space text, a integer, b text, c text, d text, e text, f integer, g bigint, h bigint)
language plpgsql stable set plan_cache_mode = force_generic_plan as $$
begin
  perform check_format(known_format);
  select version, config_version, time into a, f, g from head;
  if a < known or not has_version(known, known_time) then
    kind := 'rewound';
    return next;
  elsif a > known then
    return query select * from changes_after(known, most);
  end if;
end $$;`;

/** What a mount of format 1 calls. Were these gone, it would tell its user to restore a backup. */
const FENCE = `
create or replace function lock_head() returns head language plpgsql as 'begin perform check_format(1); end';

create or replace function commit_transaction(step jsonb, basis jsonb, expires bigint)
returns table (outcome text, v integer, config_v integer, stamp bigint, records integer, configs integer)
language plpgsql as 'begin perform check_format(1); end';

create function news(known integer, most integer) returns setof text
language plpgsql as 'begin perform check_format(1); end';`;

export const FUNCTIONS = [CHECKS, COMMIT, NEWS, FENCE].join('\n');
