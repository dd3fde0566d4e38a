/** The view would join the pieces of the states between as well, which are left out. */
function netChanges(table: string, space: string, fields: string): string {
  const columns = `'${space}', id, uid, key, type, ${fields}, since, time, key_time`;
  return `
    return query select 'before', ${columns}
      from (select * from ${table} where until > known and until < 2147483647 offset 0) e where since <= known;
    return query select 'after', ${columns}
      from (select * from ${table} where since > known and since > 0 offset 0) e where until = 2147483647;`;
}

export const CHANGES_AFTER = `
-- Everything after the version known, which is behind the present. Being stable, it reads all of it from one snapshot.
create or replace function changes_after(known integer, most integer)
returns table (
  kind text, space text, a integer, b text, c text, d text, e text, f integer, g bigint, h bigint)
language plpgsql stable set plan_cache_mode = force_generic_plan as $$
#variable_conflict use_column
declare
  present head;
  total bigint;
begin
  select * into present from head;
  select sum(size) into total from log where version > known;
  return query select case when total <= most then 'head' else 'head alone' end, null, present.version, null, null, null,
    (select json_agg(distinct t)::text from log, unnest(types) t where version > known),
    present.config_version, present.time, null::bigint;
  if total <= most then
    if present.config_version > known then ${netChanges('config', 'config', 'fields::text')}
    end if;
    ${netChanges('stored_entity', 'record', 'coalesce(fields::text, joined(pieces))')}
    return query select distinct 'text', null, 0, form, owner, null, null, 0, 0::bigint, 0::bigint
      from stored_text where since > known and since > 0;
  end if;
end $$;`;
