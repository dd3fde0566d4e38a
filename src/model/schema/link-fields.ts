/**
 * `links` and `backlinks`: relations that follow from the links in texts. They are no part of the schema, so they show
 * only where a view or a filter names them, and give way to a field of the same key. Each is the inverse of something
 * that no record stores, and a tree's reader answers for it.
 */
import type { Field, Schema } from './schema.ts';

/** What the index calls the names that a record's links have. No key of a user's starts with `$`. */
export const LINK_NAMES: Field = { key: '$link', dataType: 'plaintext', many: true, time: 0 };

export const LINKS: Field = { key: 'links', dataType: 'relation', many: true, inverseOf: '$linkedFrom', time: 0 };
export const BACKLINKS: Field = { ...LINKS, key: 'backlinks', inverseOf: '$linksTo' };

export function isLinkField(field: Field | undefined): boolean {
  return field?.inverseOf === LINKS.inverseOf || field?.inverseOf === BACKLINKS.inverseOf;
}

export function linkField({ space }: Schema, key: string): Field | undefined {
  return space === 'record' ? [LINKS, BACKLINKS].find((field) => field.key === key) : undefined;
}

/** A field that a file can show, though perhaps not change. */
export function readableField(schema: Schema, key: string): Field | undefined {
  return schema.fields.get(key) ?? linkField(schema, key);
}
