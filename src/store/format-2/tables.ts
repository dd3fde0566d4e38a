/**
 * A transaction is shown under its `created_at` where it has one, and else under its commit time. Only commit times are
 * in the order of the versions, so the two kinds lie apart in `log_time`. As with the indexes of format 1,
 * `config_version >= 0` is always true, and keeps every query that does not say so off that index.
 *
 * There is no new table, so the rights that roles were given need no addition.
 */
export const TABLES = `
alter table log add message text;
create index log_time on log (num_nonnulls(created_at), time) where config_version >= 0;
create index log_created_at on log (created_at, version) where created_at is not null;
`;
