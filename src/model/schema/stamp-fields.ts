/** `$created`, `$changed` and `$author`: what the log says of a record. No record stores them, so a reader answers. */
import type { Field, Schema } from './schema.ts';

export const CREATED: Field = { key: '$created', dataType: 'datetime', many: false, time: 0, isStamp: true };
const CHANGED: Field = { ...CREATED, key: '$changed' };
export const AUTHOR: Field = { ...CREATED, key: '$author', dataType: 'plaintext', format: 'line' };

export const STAMPS: readonly Field[] = [CREATED, CHANGED, AUTHOR];

export function stampFields({ space }: Schema): readonly Field[] {
  return space === 'record' ? STAMPS : [];
}
