import type { Edit } from '../../model/change.ts';
import { Failure } from '../../model/failure.ts';
import { readableField } from '../../model/schema/link-fields.ts';
import { type FormContext, readSheet } from '../read/save.ts';
import { isPermutation } from '../read/typed-values.ts';
import type { Entry, Sheet } from '../sheet.ts';

/** The sheet of a patched text, if saving it over the fresh rendering would change nothing. */
export function verified(context: FormContext, text: string, fresh: Sheet, saved: Sheet): Sheet | undefined {
  const partial = new Set<string>();
  for (const part of saved.parts) notePartial(part, partial);
  const base = partial.size === 0 ? fresh : { ...fresh, parts: fresh.parts.map((part) => asPartial(part, partial)) };
  try {
    const { sheet, edits } = readSheet(context, text, base);
    return edits.every((edit) => onlyReorders(context, edit)) ? sheet : undefined;
  } catch (error) {
    if (error instanceof Failure) return undefined;
    throw error;
  }
}

/** Entries under `where:` may stand in the writer's order. */
function onlyReorders({ schema }: FormContext, edit: Edit): boolean {
  if (edit.kind !== 'update') return false;
  return edit.changes.every(
    ({ field, from, to }) => readableField(schema, field)?.dataType === 'relation' && isPermutation(from, to),
  );
}

function notePartial(entry: Entry, uids: Set<string>): void {
  if (entry.partial) uids.add(entry.uid);
  for (const cell of entry.cells) for (const inner of cell.entries ?? []) notePartial(inner, uids);
}

/** Lets the text leave out literals where the saved text did. */
function asPartial(entry: Entry, uids: ReadonlySet<string>, isOwn = true): Entry {
  const cells = entry.cells.map((cell) => ({
    ...cell,
    entries: cell.entries?.map((inner) => asPartial(inner, uids, false)),
  }));
  return { ...entry, cells, partial: isOwn || uids.has(entry.uid) };
}
