/**
 * Among keys of one length, those of a pattern lie in the order of their numbers, and those that differ only in letter
 * case lie together. `length(key) > 0` keeps every query that does not say so off this index.
 */
export const TABLES = `
create index entity_key_folded on entity (length(key), lower(key), until) where length(key) > 0;
`;
