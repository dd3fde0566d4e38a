import type { SourceText, Edit } from '../model/change.ts';
import { Failure } from '../model/failure.ts';
import { encodeText } from './syntax/encoding.ts';
import type { Form, Subject } from './form.ts';
import { type Base, packSourceText, unixSheet, unpackSourceText } from './layout.ts';
import { lineCounter, withLineEndsOf } from './syntax/lines.ts';
import { type FormContext, readSave, readSheet } from './read/save.ts';
import { type Entry, innerText, type Sheet } from './sheet.ts';
import { isPermutation } from './read/typed-values.ts';

export function formMethods(context: FormContext): Pick<Form, 'render' | 'sourceText' | 'read' | 'linesOf'> {
  // A search asks for each of a list's entries in turn.
  const starts = new WeakMap<readonly Subject[], { saved: SourceText | undefined; lines: Map<string, number[]> }>();
  return {
    render(subjects, saved) {
      if (saved === undefined) return encodeText(context.codec.write(subjects).text, 'utf8');
      const { text, encoding } = current(context, subjects, saved, 'text');
      return encodeText(text, encoding);
    },
    sourceText: (subjects, saved) => packSourceText(current(context, subjects, saved, 'sheet'), 'all'),
    read: (bytes, base, _refused, answers) => readSave({ ...context, answers }, bytes, base),
    linesOf(subjects, saved, uid) {
      let known = starts.get(subjects);
      if (known === undefined || known.saved !== saved)
        starts.set(subjects, (known = { saved, lines: entryLines(current(context, subjects, saved, 'sheet').sheet) }));
      return known.lines.get(uid) ?? [];
    },
  };
}

/**
 * What a file shows now: its saved text with the changed values patched in, or else the plain rendering. Asked for the
 * `text` alone, it parses nothing unless a value has changed.
 */
function current(
  context: FormContext,
  subjects: readonly Subject[],
  sourceText: SourceText | undefined,
  wanted: 'text' | 'sheet',
): Base {
  const plain = (): Base => {
    const sheet = context.codec.write(subjects);
    return { text: sheet.text, sheet: unixSheet(sheet), encoding: 'utf8', plain: true };
  };
  if (sourceText === undefined) return plain();
  const saved = unpackSourceText(sourceText);
  const fresh = unixSheet(context.codec.write(subjects, saved.sheet));
  const patched = context.codec.patch(saved.sheet, fresh);
  const isUnchanged = patched === saved.sheet.text;
  if (isUnchanged && wanted === 'text') return saved;
  const sheet = patched === undefined ? undefined : verified(context, patched, fresh, saved.sheet);
  if (sheet === undefined) return isUnchanged ? saved : plain();
  const text = isUnchanged ? saved.text : withLineEndsOf(saved.text, sheet.text);
  const isPlain = saved.encoding === 'utf8' && text === fresh.text && text === context.codec.write(subjects).text;
  return { text, sheet, encoding: saved.encoding, plain: isPlain };
}

/** The sheet of a patched text, if saving it over the fresh rendering would change nothing. */
function verified(context: FormContext, text: string, fresh: Sheet, saved: Sheet): Sheet | undefined {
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
    ({ field, from, to }) => schema.fields.get(field)?.dataType === 'relation' && isPermutation(from, to),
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

/** The lines on which each embedded entity starts, by uid. */
function entryLines({ text, parts }: Sheet): Map<string, number[]> {
  const lines = new Map<string, number[]>();
  const lineAt = lineCounter(text, 1);
  for (const part of parts) noteLines(part, lineAt(part.at), lines);
  return lines;
}

function noteLines(entry: Entry, line: number, lines: Map<string, number[]>): void {
  const cellLine = lineCounter(entry.text, line);
  for (const cell of entry.cells) {
    if (cell.entries === undefined) continue;
    const entryLine = lineCounter(innerText(cell), cellLine(cell.at));
    for (const inner of cell.entries) {
      const start = entryLine(inner.at);
      lines.set(inner.uid, [...(lines.get(inner.uid) ?? []), start]);
      noteLines(inner, start, lines);
    }
  }
}
