import type { SourceText } from '../model/change.ts';
import { addTo } from '../model/group-by.ts';
import { encodeText } from './syntax/encoding.ts';
import type { Form, Subject, TypedText } from './form.ts';
import { rebuilt, type Source } from './keep/rebuild.ts';
import { verified } from './keep/verified.ts';
import { type Base, packSourceText, unixSheet, unpackSourceText } from './layout.ts';
import { firstLine, lineCounter, withLineEndsOf } from './syntax/lines.ts';
import { type FormContext, readSave } from './read/save.ts';
import { type Entry, innerText, type Sheet } from './sheet.ts';

export type FormMethods = Pick<Form, 'render' | 'sourceText' | 'carry' | 'read' | 'linesOf'>;

export function formMethods(context: FormContext): FormMethods {
  // A search asks for each of a list's entries in turn.
  const starts = new WeakMap<readonly Subject[], { saved: SourceText | undefined; lines: Map<string, number[]> }>();
  return {
    render(subjects, saved, onRebuilt) {
      if (saved === undefined) return encodeText(context.codec.write(subjects).text, 'utf8');
      const { text, encoding, isRebuilt } = current(context, subjects, saved, 'text');
      if (isRebuilt) onRebuilt?.();
      return encodeText(text, encoding);
    },
    sourceText: (subjects, saved) => packSourceText(current(context, subjects, saved, 'sheet'), 'all'),
    carry(subjects, [first, ...others]) {
      const unpacked = ({ text, form }: TypedText): Source => ({ base: unpackSourceText(text), look: form?.look });
      const { base, lost } = rebuilt(context, subjects, [unpacked(first), ...others.map(unpacked)]);
      return {
        sourceText: packSourceText(base, 'short'),
        plain: base.plain,
        lost: lost.map(({ text }) => firstLine(text)),
      };
    },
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
): Base & { readonly isRebuilt?: boolean } {
  if (sourceText === undefined) {
    const sheet = context.codec.write(subjects);
    return { text: sheet.text, sheet: unixSheet(sheet), encoding: 'utf8', plain: true };
  }
  const saved = unpackSourceText(sourceText);
  const fresh = unixSheet(context.codec.write(subjects, saved.sheet));
  const patched = context.codec.patch(saved.sheet, fresh);
  const isUnchanged = patched === saved.sheet.text;
  if (isUnchanged && wanted === 'text') return saved;
  const sheet = patched === undefined ? undefined : verified(context, patched, fresh, saved.sheet);
  if (sheet === undefined && isUnchanged) return saved;
  if (sheet === undefined) return { ...rebuilt(context, subjects, [{ base: saved }]).base, isRebuilt: true };
  const text = isUnchanged ? saved.text : withLineEndsOf(saved.text, sheet.text);
  const isPlain = saved.encoding === 'utf8' && text === fresh.text && text === context.codec.write(subjects).text;
  return { ...saved, text, sheet, plain: isPlain && saved.orders === undefined };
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
      addTo(lines, inner.uid, start);
      noteLines(inner, start, lines);
    }
  }
}
