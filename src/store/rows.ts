import type { SavedText } from '../model/change.ts';
import type { Entity, Fields, Json, Space } from '../model/entity.ts';
import type { Row } from './connection/statement.ts';

/** The `until` of a present row. */
export const PRESENT = 2_147_483_647;

export const TABLE_OF: Readonly<Record<Space, string>> = { record: 'entity', config: 'config' };

/** Of a row named `e`, in the order in which `entityFrom` reads them. */
export function entityColumns(fields = 'e.fields::text'): string {
  return `e.id, e.uid, e.key, e.type, ${fields}, e.since, e.time, e.key_time`;
}

export function entityFrom(row: Row, space: Space, start = 0): Entity {
  return {
    space,
    id: Number(row[start]),
    uid: row[start + 1]!,
    key: row[start + 2] ?? null,
    type: row[start + 3]!,
    fields: JSON.parse(row[start + 4]!) as Fields,
    version: Number(row[start + 5]),
    time: Number(row[start + 6]),
    keyTime: Number(row[start + 7]),
  };
}

/**
 * Joins the row that held at a version, by one step down an index: it is the first to end after that version, however
 * many came before and after.
 */
export function joinRowAt(
  version: string,
  column: 'id' | 'uid' | 'key',
  value: string,
  as = 'e',
  table = 'entity',
): string {
  return `join lateral (
    select * from ${table} where ${column} = ${value} and until > ${version} order by until limit 1
  ) ${as} on ${as}.since <= ${version}`;
}

/** From the columns `text`, `layout` and `time`. */
export function savedTextFrom(row: Row, start: number): SavedText | null {
  const text = row[start] ?? null;
  return text === null ? null : { text, layout: JSON.parse(row[start + 1]!) as Json, time: Number(row[start + 2]) };
}
