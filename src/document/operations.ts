import { Failure } from '../model/failure.ts';
import type { Schema } from '../model/schema.ts';
import { encodeText } from './encoding.ts';
import type { Form, FormSpec } from './form.ts';
import { lineCounter } from './lines.ts';
import type { Look } from './looks.ts';
import { type Entry, innerText } from './sheet.ts';

type Operations = Pick<Form, 'render' | 'draft' | 'read' | 'linesOf'>;

export function operationsOf(look: Look, _spec: FormSpec, _schema: Schema): Operations {
  return {
    render: (subjects) => encodeText(look.write(subjects).text, 'utf8'),
    draft: (subjects) => ({ text: look.write(subjects).text, layout: null }),
    read() {
      throw new Failure('read-only', 'files cannot be saved yet');
    },
    linesOf(subjects, _saved, uid) {
      const { text, parts } = look.write(subjects);
      const lineAt = lineCounter(text, 1);
      return parts.flatMap((part) => linesIn(part, lineAt(part.at), uid));
    },
  };
}

function linesIn(entry: Entry, line: number, uid: string): number[] {
  const cellLine = lineCounter(entry.text, line);
  return entry.cells.flatMap((cell) => {
    if (cell.entries === undefined) return [];
    const entryLine = lineCounter(innerText(cell), cellLine(cell.at));
    return cell.entries.flatMap((inner) => {
      const start = entryLine(inner.at);
      return [...(inner.uid === uid ? [start] : []), ...linesIn(inner, start, uid)];
    });
  });
}
