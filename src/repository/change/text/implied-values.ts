/** The values that a new entity gets from its path or a default, and not from its text. */
import type { Edit, Write } from '../../../model/change.ts';
import { isList, isUid, type Json, type Scalar, valueOf } from '../../../model/entity.ts';
import { invalid } from '../../../model/failure.ts';

export type Creation = Edit & { readonly kind: 'create' };

/**
 * What a writer's own saves gave their new entities, by `uid field`. Its text lacks the implied ones; when it goes on
 * to type one, it changes that value and conflicts with no one.
 */
export type ImpliedValues = ReadonlyMap<string, Scalar>;

/** No path or default is as long, and a text that is holds its own value. */
const LONGEST = 4096;

/** Where path and text disagree, the text wins. A list can hold both. */
export function withImplied(creation: Creation, implied: ReadonlyMap<string, Json>): Creation {
  const values = new Map(implied);
  for (const [field, value] of creation.values) {
    const other = implied.get(field);
    if (isList(value) && isList(other)) values.set(field, [...value, ...other.filter((one) => !value.includes(one))]);
    else if (value !== null || other === undefined) values.set(field, value);
  }
  const [type, uid] = [values.get('type') ?? creation.type, values.get('uid') ?? creation.uid];
  if (typeof type !== 'string' || type === '') {
    throw invalid('nothing says what type the new entity has', 'Add a line such as "type: Task".', creation.spot);
  }
  if (typeof uid !== 'string' || !isUid(uid)) throw invalid('this is not a uid', 'Remove the line.', { field: 'uid' });
  values.delete('type');
  values.delete('uid');
  return { ...creation, type, uid, values, hasFreshUid: uid === creation.uid };
}

/** After a save: without what it changed, and with what it created and the `kept` fields that its text left out. */
export function impliedAfter(
  before: ImpliedValues | undefined,
  edits: readonly Edit[],
  writes: readonly Write[],
  kept?: ReadonlySet<string>,
): ImpliedValues {
  const implied = new Map(before);
  for (const edit of edits) {
    for (const { field, from, to } of edit.kind === 'update' ? edit.changes : []) {
      if (to !== undefined || !kept?.has(field)) implied.delete(`${edit.uid} ${field}`);
      else if (from !== undefined && typeof from !== 'object') implied.set(`${edit.uid} ${field}`, from);
    }
  }
  for (const { before: was, after } of writes) {
    if (was !== null || after === null) continue;
    for (const field of ['key', ...Object.keys(after.fields)]) {
      const value = valueOf(after, field);
      const isShort = value !== undefined && typeof value !== 'object' && String(value).length <= LONGEST;
      if (isShort) implied.set(`${after.uid} ${field}`, value);
    }
  }
  return implied;
}

/** Has an edit of a value that its base does not show start from the implied one. */
export function fromImplied(edits: readonly Edit[], implied: ImpliedValues | undefined): readonly Edit[] {
  if (!implied?.size) return edits;
  return edits.map((edit) => {
    if (edit.kind !== 'update') return edit;
    const changes = edit.changes.map((one) => ({ ...one, from: one.from ?? implied.get(`${edit.uid} ${one.field}`) }));
    return { ...edit, changes };
  });
}
