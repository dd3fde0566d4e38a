/**
 * A draft has the repository's own tables over again, with only what it has written. Its versions go on from its base,
 * and the base never changes, so nothing is copied ahead but the configs. A record or a text is copied when the draft
 * first changes it, which leaves these tables a whole account of each version after the base.
 *
 * Where `draft` is not an index's first column, that keeps the queries of one index off the others.
 */
export const DRAFT_TABLES = `
create table draft (
  id integer primary key,
  uid text not null,
  name text collate "C" not null,
  author text not null,
  began bigint not null,
  base integer not null,
  version integer not null,
  config_version integer not null,
  time bigint not null,
  size integer not null default 0,
  ending text
);
comment on table draft is 'Whoever holds the lock of a row writes next in that draft. The row outlasts the draft.';
comment on column draft.size is 'How many records it has touched.';
comment on column draft.ending is 'What became of it. Null while it is open.';
create unique index draft_name on draft (name) where ending is null;

create table draft_log (
  draft integer not null,
  version integer not null,
  config_version integer not null,
  time bigint not null,
  created_at bigint,
  author text collate "C" not null,
  undoes integer[] not null,
  commit_id uuid not null,
  size integer not null,
  types text[] not null,
  message text,
  primary key (draft, version)
);
create index draft_log_undoing on draft_log (draft) where undoes <> '{}';

create table draft_type_change (
  draft integer not null,
  type text collate "C" not null,
  version integer not null,
  time bigint not null,
  primary key (draft, type, version)
);

${entityTable('draft_entity', 'jsonb')}
create index draft_entity_key_folded on draft_entity (length(key), lower(key), draft, until) where length(key) > 0;
${entityTable('draft_config', 'json')}

create table draft_term (
  draft integer not null,
  entity integer not null,
  since integer not null,
  until integer not null default 2147483647,
  field text collate "C" not null,
  name text collate "C" not null,
  type text collate "C" not null
);
create index draft_term_name on draft_term (draft, field, name, type, until, entity) include (since);

create table draft_words (
  draft integer not null,
  entity integer not null,
  since integer not null,
  whole boolean not null,
  vector tsvector not null
);
create index draft_words_row on draft_words (draft, since, entity) where since > 0;
create index draft_words_vector on draft_words using gin (vector) with (gin_pending_list_limit = 128);

create table draft_text (
  draft integer not null,
  form text collate "C" not null,
  owner text collate "C" not null,
  since integer not null,
  time bigint not null,
  text text,
  layout text,
  primary key (draft, form, owner, since)
);
create index draft_text_since on draft_text (draft, since, form, owner) where since > 0;

create table draft_key (key text collate "C" not null);
comment on table draft_key is 'Each key with a number that a draft has given, so that nobody is given it again.';
create index draft_key_folded on draft_key (length(key), lower(key)) where length(key) > 0;

${['draft_term', 'draft_words', 'draft_key'].map((table) => `alter table ${table} replica identity full;`).join('\n')}

do $$
declare
  given record;
begin
  for given in
    select heir, grantee, privilege_type
    from pg_class, aclexplode(relacl), unnest('{draft, draft_log, draft_type_change, draft_entity, draft_config,
      draft_term, draft_words, draft_text, draft_key}'::text[]) heir
    where oid = 'stored_text'::regclass and grantee <> relowner
  loop
    execute format('grant %s on %I to %s', given.privilege_type, given.heir,
      case given.grantee when 0 then 'public' else given.grantee::regrole::text end);
  end loop;
end $$;
`;

function entityTable(name: string, fieldsType: string): string {
  return `
create table ${name} (
  time bigint not null,
  key_time bigint not null,
  draft integer not null,
  id integer not null,
  since integer not null,
  until integer not null default 2147483647,
  is_copy boolean not null default false,
  uid text collate "C" not null,
  key text collate "C",
  type text collate "C" not null,
  fields ${fieldsType} not null,
  primary key (id, draft, until)
);
comment on column ${name}.is_copy is 'The state that the base has.';
create unique index ${name}_uid on ${name} (uid, draft, until);
create unique index ${name}_key on ${name} (key, draft, until) where key is not null;
create index ${name}_since on ${name} (draft, since, id) where since > 0;
create index ${name}_until on ${name} (draft, until, id) where until < 2147483647;`;
}
