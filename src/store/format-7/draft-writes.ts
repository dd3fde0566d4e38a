/** What a transaction in a draft runs. It takes the steps that `add_step` takes, and their ids are all known. */

function endRow(table: string, otherwise: string, ownRowGoes = ''): string {
  return `
      select ctid, since, uid into old from ${table}
      where id = (item ->> 0)::integer and draft = d.id and until > v order by until limit 1;
      if not found then
        ${otherwise}
      elsif old.since = v then
        delete from ${table} where ctid = old.ctid;
        ${ownRowGoes}
      else
        update ${table} set until = v where ctid = old.ctid;
      end if;`;
}

const NOT_THERE = `raise 'the entity % is not there to be changed', item ->> 1;`;

/** The copy's terms start at `v`, since the base answers for the record until then. */
const COPY_RECORD = `
        insert into draft_entity (draft, is_copy, id, uid, key, type, fields, key_time, since, until, time)
        select d.id, true, id, uid, key, type, fields, key_time, since, v, time
        from (select * from entity where id = (item ->> 0)::integer and until > d.base order by until limit 1) e
        where since <= d.base and uid = item ->> 1;
        if not found then ${NOT_THERE} end if;
        insert into draft_term (draft, entity, field, name, type, since)
        select d.id, (t ->> 0)::integer, t ->> 1, t ->> 2, t ->> 3, v from jsonb_array_elements(item -> 2) t;
        touched := touched + 1;`;

function addRows(table: string, list: string, fields: string): string {
  return `
    insert into ${table} (draft, id, uid, key, type, fields, key_time, since, time)
    select d.id, (r ->> 0)::integer, r ->> 1, r ->> 2, r ->> 3, ${fields}, coalesce((r ->> 5)::bigint, stamp), v, stamp
    from jsonb_array_elements(step -> '${list}') r;`;
}

const RECORDS = `
  for item in select jsonb_array_elements(step -> 'endedRecords') loop
    ${endRow(
      'draft_entity',
      COPY_RECORD,
      'delete from draft_words where draft = d.id and since = v and since > 0 and entity = (item ->> 0)::integer;',
    )}
  end loop;
  if step ? 'records' then
    ${addRows('draft_entity', 'records', 'r -> 4')}
    insert into draft_key select r ->> 2 from jsonb_array_elements(step -> 'records') r
    where r ->> 5 is null and r ->> 2 ~ '^[^$]*[0-9]';
  end if;`;

const CONFIGS = `
  for item in select jsonb_array_elements(step -> 'endedConfigs') loop
    ${endRow('draft_config', NOT_THERE)}
  end loop;
  if step ? 'configs' then ${addRows('draft_config', 'configs', '(r ->> 4)::json')}
  end if;`;

/** A term that ends where it starts never holds, but tells when its record left a relation's target. */
const TERMS = `
  for item in select jsonb_array_elements(step -> 'endedTerms') loop
    update draft_term set until = v
    where draft = d.id and field = item ->> 1 and name = item ->> 2 and type = item ->> 3 and until = 2147483647
      and entity = (item ->> 0)::integer;
  end loop;
  insert into draft_term (draft, entity, field, name, type, since)
  select d.id, (t ->> 0)::integer, t ->> 1, t ->> 2, t ->> 3, v from jsonb_array_elements(step -> 'terms') t;`;

const WORDS = `
  insert into draft_words (draft, entity, whole, vector, since)
  select d.id, (w ->> 0)::integer, w -> 1 = 'true', (w ->> 2)::tsvector, v
  from jsonb_array_elements(coalesce(step -> 'words', '[]') || coalesce(step -> 'wordParts', '[]')) w;`;

const TEXTS = `
  for item in select jsonb_array_elements(step -> 'texts') loop
    perform from draft_text where draft = d.id and form = item ->> 0 and owner = item ->> 1 order by since limit 1;
    if not found then
      insert into draft_text select d.id, form, owner, since, time, text, layout from saved_text
      where form = item ->> 0 and owner = item ->> 1 and since <= d.base order by since desc limit 1;
    end if;
    insert into draft_text values (d.id, item ->> 0, item ->> 1, v, stamp, item ->> 2, item ->> 3)
    on conflict (draft, form, owner, since) do update set text = excluded.text, layout = excluded.layout;
  end loop;`;

const LOG = `
  insert into draft_log as l
  values (
    d.id, v, config_v, stamp, (step ->> 'createdAt')::bigint, step ->> 'author', (step ->> 'undoes')::integer[],
    (step ->> 'id')::uuid, (step ->> 'size')::integer, array(select jsonb_array_elements_text(step -> 'types')),
    step ->> 'message')
  on conflict (draft, version) do update set
    config_version = excluded.config_version,
    size = l.size + excluded.size,
    types = array(select distinct unnest(l.types || excluded.types));
  insert into draft_type_change select d.id, jsonb_array_elements_text(step -> 'recordTypes'), v, stamp
  on conflict do nothing;`;

/** The limit comes with the step, so that a release can raise it with no new format. */
const ADD_STEP = `
create function add_draft_step(wanted integer, step jsonb, v integer, stamp bigint, config_v integer)
returns void language plpgsql set plan_cache_mode = force_generic_plan as $$
declare
  d constant draft := open_draft(wanted);
  touched integer := step ->> 'newRecords';
  item jsonb;
  old record;
begin
  ${[LOG, RECORDS, CONFIGS, TERMS, WORDS, TEXTS].join('\n')}
  if touched > 0 and d.size + touched > (step ->> 'mostRecords')::integer then
    raise 'the draft % would touch more than % entities, which is the limit', to_json(d.name), step ->> 'mostRecords'
      using errcode = '54000', constraint = 'entityfs_draft_size';
  end if;
  update draft set (version, config_version, time, size) = (v, config_v, stamp, size + touched) where id = wanted;
end $$;`;

const COMMIT = `
-- As commit_transaction, but any commit since the basis makes it stale.
create function commit_in_draft(wanted integer, known_format integer, part jsonb, basis jsonb, expires bigint)
returns table (outcome text, v integer, config_v integer, stamp bigint) language plpgsql as $$
declare
  d constant draft := lock_draft(known_format, wanted);
  b constant integer := basis ->> 'version';
begin
  return query
    select 'done', version, config_version, time from draft_log
    where draft = wanted and version = b + 1 and commit_id = (part ->> 'id')::uuid;
  if found then return; end if;
  if clock() > expires then
    outcome := 'expired';
  elsif b <> d.version or (basis ->> 'time')::bigint <> d.time then
    outcome := 'stale';
  else
    outcome := 'done';
    v := b + 1;
    config_v := case when part ?| '{configs,endedConfigs}' then v else d.config_version end;
    stamp := greatest(clock(), d.time + 1);
    perform add_draft_step(wanted, part, v, stamp, config_v);
    perform pg_notify('entityfs_' || d.uid, part ->> 'committer');
  end if;
  return next;
end $$;

-- Ids come from the repository's counters, so an entity keeps its own when the draft is committed. This need not wait
-- for the disk: the commit that uses the ids comes later in the server's log, and does.
create function take_ids(known_format integer, ids jsonb, out records integer, out configs integer)
language plpgsql as $$
declare
  h constant head := lock_head(known_format);
begin
  records := greatest(h.last_record, (ids #>> '{record,highest}')::integer);
  configs := greatest(h.last_config, (ids #>> '{config,highest}')::integer);
  update head set last_record = records + (ids #>> '{record,new}')::integer,
    last_config = configs + (ids #>> '{config,new}')::integer;
  perform set_config('synchronous_commit', 'off', true);
end $$;`;

export const DRAFT_WRITES = [ADD_STEP, COMMIT].join('\n');
