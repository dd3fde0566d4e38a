import type { Edit } from '../model/change.ts';
import { valueOf } from '../model/entity.ts';
import type { Scalar } from '../model/entity.ts';
import type { Advance } from '../store/store.ts';

/**
 * The values that a writer's own saves gave their new entities, by `uid field`. Its text lacks those that came from the
 * path or a default; when it goes on to type one, it changes that value and conflicts with no one.
 */
export type Filled = ReadonlyMap<string, Scalar>;

/** No path or default is as long, and a text that is holds its own value. */
const LONGEST = 4096;

/** After a save: without what it changed, and with what it created. */
export function filledAfter(before: Filled | undefined, edits: readonly Edit[], advance: Advance | null): Filled {
  const filled = new Map(before);
  for (const edit of edits) {
    for (const { field } of edit.kind === 'update' ? edit.changes : []) filled.delete(`${edit.uid} ${field}`);
  }
  for (const { before: was, after } of advance?.changes ?? []) {
    if (was !== null || after === null) continue;
    for (const field of ['key', ...Object.keys(after.fields)]) {
      const value = valueOf(after, field);
      const isShort = value !== undefined && typeof value !== 'object' && String(value).length <= LONGEST;
      if (isShort) filled.set(`${after.uid} ${field}`, value);
    }
  }
  return filled;
}

export function fromFilled(edits: readonly Edit[], filled: Filled | undefined): readonly Edit[] {
  if (!filled?.size) return edits;
  return edits.map((edit) => {
    if (edit.kind !== 'update') return edit;
    const changes = edit.changes.map((one) => ({ ...one, from: one.from ?? filled.get(`${edit.uid} ${one.field}`) }));
    return { ...edit, changes };
  });
}
