import { LARGE_BYTES } from './pieces.ts';

function endRows(table: string, list: string, ownRowGoes: string, olderRowEnds: string): string {
  return `
  if step ? '${list}' then
    for item in select jsonb_array_elements(step -> '${list}') loop
      select ctid, since, uid, pg_column_size(fields) bytes into old from ${table}
      where id = (item ->> 0)::integer and until > v order by until limit 1;
      if not found or old.uid <> item ->> 1 then
        raise 'the entity % is not there to be changed', item ->> 1;
      elsif old.since = v then
        delete from ${table} where ctid = old.ctid;
        ${ownRowGoes}
      else
        ${olderRowEnds}
      end if;
    end loop;
  end if;`;
}

const RECORDS = `
  ${endRows(
    'stored_entity',
    'endedRecords',
    'delete from words where since = v and since > 0 and entity = (item ->> 0)::integer;',
    `if old.bytes <= ${LARGE_BYTES} then
      update stored_entity set until = v where ctid = old.ctid;
    else
      select pack(fields) into packed from stored_entity where ctid = old.ctid;
      update stored_entity
      set until = v, pieces = packed, packed_bytes = old.bytes, fields = case when packed is null then fields end
      where ctid = old.ctid;
    end if;`,
  )}
  if step ? 'records' then
    insert into stored_entity (id, uid, key, type, fields, key_time, word_parts, since, time)
    select entity_id(r -> 0, records), r ->> 1, r ->> 2, r ->> 3, r -> 4, coalesce((r ->> 5)::bigint, stamp),
      (r ->> 6)::uuid[], v, stamp
    from jsonb_array_elements(step -> 'records') r;
  end if;`;

const CONFIGS = `
  ${endRows('config', 'endedConfigs', '', 'update config set until = v where ctid = old.ctid;')}
  if step ? 'configs' then
    insert into config (id, uid, key, type, fields, key_time, since, time)
    select entity_id(r -> 0, configs), r ->> 1, r ->> 2, r ->> 3, (r ->> 4)::json, coalesce((r ->> 5)::bigint, stamp), v, stamp
    from jsonb_array_elements(step -> 'configs') r;
  end if;`;

const TERMS = `
  if step ? 'endedTerms' then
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
  end if;
  if step ? 'terms' then
    insert into term (entity, field, name, type, since)
    select entity_id(t -> 0, records), t ->> 1, t ->> 2, t ->> 3, v from jsonb_array_elements(step -> 'terms') t;
  end if;`;

const WORDS = `
  if step ? 'words' then
    insert into words (entity, whole, vector, since)
    select entity_id(w -> 0, records), (w -> 1)::boolean, (w ->> 2)::tsvector, v
    from jsonb_array_elements(step -> 'words') w;
  end if;
  if step ? 'wordParts' then
    for item in select jsonb_array_elements(step -> 'wordParts') loop
      perform from words where entity = entity_id(item -> 0, records) and digest = (item ->> 1)::uuid;
      if not found then
        insert into words (entity, digest, whole, vector, since)
        values (entity_id(item -> 0, records), (item ->> 1)::uuid, false, (item ->> 2)::tsvector, v);
      end if;
    end loop;
  end if;`;

/** No listing reads a saved text, so a large one is in pieces from the start. Its record's past shares them. */
const TEXTS = `
  if step ? 'texts' then
    for item in select jsonb_array_elements(step -> 'texts') loop
      packed := case when octet_length(item ->> 2) > ${LARGE_BYTES} then pack(item -> 2) end;
      packed_layout := case when octet_length(item ->> 3) > ${LARGE_BYTES} then pack(item -> 3) end;
      insert into stored_text (form, owner, since, time, text, layout, text_pieces, layout_pieces, packed_bytes)
      values (
        item ->> 0, item ->> 1, v, stamp,
        case when packed is null then item ->> 2 end, case when packed_layout is null then item ->> 3 end,
        packed, packed_layout, case when packed is not null then octet_length(item ->> 2) end)
      on conflict (form, owner, since) do update set
        (text, layout, text_pieces, layout_pieces, packed_bytes) =
        (excluded.text, excluded.layout, excluded.text_pieces, excluded.layout_pieces, excluded.packed_bytes);
    end loop;
  end if;`;

const LOG = `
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
  insert into type_change select jsonb_array_elements_text(step -> 'recordTypes'), v, stamp on conflict do nothing;`;

const ADD_STEP = `
-- Writes one step of the transaction v. A row that v itself wrote is replaced, and leaves no history.
create function add_step(step jsonb, v integer, stamp bigint, config_v integer, records integer, configs integer)
returns void language plpgsql as $$
declare
  item jsonb;
  old record;
  held record;
  packed uuid[];
  packed_layout uuid[];
begin
  ${[LOG, RECORDS, CONFIGS, TERMS, WORDS, TEXTS].join('\n')}
end $$;`;

const ADD_PART = `
create or replace function add_part(part jsonb, v integer, stamp bigint, config_v integer, records integer, configs integer)
returns void language plpgsql as $$
begin
  perform add_step(part, v, stamp, config_v, records, configs);
  if part ? 'message' then
    update log set message = part ->> 'message' where version = v;
  end if;
end $$;`;

/** A commit of format 1 that waited for the upgrade is already past the other fences, and would not index its links. */
const FENCE = `
create or replace function add_rows(step jsonb, v integer, stamp bigint, config_v integer, records integer, configs integer)
returns void language plpgsql as 'begin perform check_format(1); end';`;

export const ADD_ROWS = [ADD_STEP, ADD_PART, FENCE].join('\n');
