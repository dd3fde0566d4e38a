/**
 * A purge changes the past, so whoever asks for news across one is told to trust nothing that it has read. It counts as
 * a change of config, which makes every plan from before it stale, and spares other news the look into this table.
 */
export const PURGES = `
create table purge (
  version integer primary key,
  time bigint not null,
  commit_id uuid not null,
  traces jsonb not null
);
comment on column purge.traces is 'By which a machine finds its own copies of what was purged.';

do $$
declare
  given record;
begin
  for given in
    select grantee from pg_class, aclexplode(relacl)
    where oid = 'log'::regclass and grantee <> relowner and privilege_type = 'SELECT'
  loop
    execute format('grant select on purge to %s',
      case given.grantee when 0 then 'public' else given.grantee::regrole::text end);
  end loop;
end $$;

create or replace function news(known_format integer, known integer, known_time bigint, most integer)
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
    if f > known then
      select 'purged' into kind from purge where version > known limit 1;
    end if;
    if kind is null then return query select * from changes_after(known, most); else return next; end if;
  end if;
end $$;`;
