/**
 * A row holds from version `since` up to, and without, version `until`. That is 2147483647 while it is the present one.
 *
 * No two indexes of a table can serve the same query, so the planner has no wrong choice to make. That is what
 * `since > 0` and `size >= 0` are for: they are always true, and only a query that says so can use that index.
 */
export const TABLES = `
create table head (
  version integer not null,
  config_version integer not null,
  time bigint not null,
  last_record integer not null,
  last_config integer not null
);
comment on table head is 'One row. Whoever holds its lock writes next, so version order is commit order.';
insert into head values (0, 0, 0, 0, 0);

create table log (
  version integer primary key,
  config_version integer not null,
  time bigint not null,
  created_at bigint,
  author text collate "C" not null,
  undoes integer[] not null,
  commit_id uuid not null,
  record_base integer not null,
  config_base integer not null,
  size integer not null,
  types text[] not null
);
comment on column log.record_base is 'The records that this transaction created took their ids from above this one.';
create index log_author on log (author, version) where size >= 0;

create table reversal (
  undone integer not null,
  version integer not null,
  primary key (undone, version)
);

create table type_change (
  type text collate "C" not null,
  version integer not null,
  time bigint not null,
  primary key (type, version)
);

${entityTable('entity', 'jsonb')}
${entityTable('config', 'json')}
comment on column config.fields is 'json, since jsonb would sort the keys of its maps.';

create table term (
  entity integer not null,
  since integer not null,
  until integer not null default 2147483647,
  field text collate "C" not null,
  name text collate "C" not null,
  type text collate "C" not null
);
comment on table term is 'The index of all fields: it proposes records, and their own rows confirm them.';
create index term_name on term (field, name, type, until, entity) include (since);

create table words (
  entity integer not null,
  since integer not null,
  whole boolean not null,
  vector tsvector not null
);
comment on table words is 'The words of one row of entity, in several parts where one tsvector cannot hold them.';
alter table words alter vector set storage external;
create index words_row on words (since, entity) where since > 0;
create index words_vector on words using gin (vector);

create table saved_text (
  form text collate "C" not null,
  owner text collate "C" not null,
  since integer not null,
  time bigint not null,
  text text,
  layout text,
  primary key (form, owner, since)
);
comment on table saved_text is 'A row holds until the next for its form and owner. No text means the plain rendering.';
create index saved_text_since on saved_text (since, form, owner) where since > 0;

-- The subquery keeps Postgres from taking writes through the view.
create view entities as
select id, uid, key, type, fields, since as version, to_timestamp(time / 1000.0) as changed_at
from (select * from entity) every_row
where until = 2147483647;
comment on view entities is 'The present records, for reading only.';
`;

function entityTable(name: string, fieldsType: string): string {
  return `
create table ${name} (
  time bigint not null,
  key_time bigint not null,
  id integer not null check (id > 0),
  since integer not null,
  until integer not null default 2147483647,
  uid text collate "C" not null,
  key text collate "C",
  type text collate "C" not null,
  fields ${fieldsType} not null,
  primary key (id, until)
);
create unique index ${name}_uid on ${name} (uid, until);
create unique index ${name}_key on ${name} (key, until) where key is not null;
create index ${name}_since on ${name} (since, id) where since > 0;
create index ${name}_until on ${name} (until, id) where until < 2147483647;`;
}
