/**
 * The contents of attachments. A chunk never changes and belongs to no version, so it is written before the commit that
 * names it, without the write lock. It is not compressed: most large files are already. Whoever may read or write saved
 * text gets the same rights here.
 */
export const TABLES = `
create table chunk (
  digest bytea primary key,
  bytes bytea not null
);
alter table chunk alter bytes set storage external;
comment on table chunk is 'Up to 1 MiB of an attachment, or the list of its chunks, under its SHA-256.';

do $$
declare
  given record;
begin
  for given in
    select grantee, privilege_type from pg_class, aclexplode(relacl)
    where oid = 'saved_text'::regclass and grantee <> relowner
  loop
    execute format('grant %s on chunk to %s', given.privilege_type,
      case given.grantee when 0 then 'public' else given.grantee::regrole::text end);
  end loop;
end $$;
`;
