/**
 * The states of a large text share what they have in common. `entity` and `saved_text` become views that give every row
 * whole, so no reader knows of pieces, not even a mount of an older format that is still running. No row is rewritten.
 */
export const TABLES = `
create table piece (
  digest uuid primary key,
  text text not null
);
alter table piece alter text set storage main;
comment on table piece is 'A part of the JSON text of a large value, under the start of its SHA-256. It never changes.';

alter table entity rename to stored_entity;
alter table stored_entity alter fields drop not null, add pieces uuid[], add packed_bytes integer, add word_parts uuid[];
comment on column stored_entity.pieces is 'In place of large fields, once the row has ended. A present row is whole.';
comment on column stored_entity.word_parts is 'Of a long record: the digests of its rows in words.';

alter table saved_text rename to stored_text;
alter table stored_text add text_pieces uuid[], add layout_pieces uuid[], add packed_bytes integer;

alter table words add digest uuid;
comment on column words.digest is 'Set for a part of a long record, which serves every state that lists it.';
create index words_part on words (entity, digest) where digest is not null;
`;

/** Where a database publishes all its tables, Postgres refuses to change a row that has no key, unless told this. */
export const IDENTITIES = ['entityfs', 'head', 'term', 'words']
  .map((table) => `alter table ${table} replica identity full;`)
  .join('\n');

export const VIEWS = `
create view entity as
select time, key_time, id, since, until, uid, key, type, coalesce(fields, unpack(pieces)) as fields
from stored_entity;

create view saved_text as
select form, owner, since, time,
  coalesce(text, unpack(text_pieces) #>> '{}') as text, coalesce(layout, unpack(layout_pieces) #>> '{}') as layout
from stored_text;
`;

/** Each role gets the rights that it has on the table from which the new one stems. The views are only read. */
export const RIGHTS = `
do $$
declare
  given record;
begin
  for given in
    select heir, grantee, privilege_type
    from (values ('stored_entity', 'entity'), ('stored_text', 'saved_text'), ('stored_text', 'piece')) pair (source, heir)
    join pg_class on oid = source::regclass, aclexplode(relacl)
    where grantee <> relowner and (heir = 'piece' or privilege_type = 'SELECT')
  loop
    execute format('grant %s on %I to %s', given.privilege_type, given.heir,
      case given.grantee when 0 then 'public' else given.grantee::regrole::text end);
  end loop;
end $$;
`;
