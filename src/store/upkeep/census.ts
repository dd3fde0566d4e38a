/**
 * For psql: prints a line for each table of a database, with the count of its rows and a sum over their text, and one
 * with the counts of its functions, triggers and indexes. A true copy gives the same lines in any version of Postgres.
 */
const NOT_BUILT_IN = `(select oid from pg_namespace where nspname !~ '^pg_' and nspname <> 'information_schema')`;

export const CENSUS = String.raw`
select format(
  $q$select %L, count(*), sum(('x' || left(md5(whole_row::text), 15))::bit(60)::bigint) from only %s whole_row$q$,
  name, name)
from pg_class, format('%s.%I', relnamespace::regnamespace, relname) name
where relkind = 'r' and relnamespace in ${NOT_BUILT_IN} order by name collate "C" \gexec
select 'objects',
  (select count(*) from pg_proc p where pronamespace in ${NOT_BUILT_IN}
    and not exists (select from pg_depend where classid = p.tableoid and objid = p.oid and deptype = 'e')),
  (select count(*) from pg_trigger where not tgisinternal),
  (select count(*) from pg_class where relkind = 'i' and relnamespace in ${NOT_BUILT_IN});`;

/** As JSON, since a name can hold any character. */
export const DATABASES = 'select json_agg(datname order by datname) from pg_database where datallowconn;';

export const REFRESH_STATISTICS = 'analyze;';
