/**
 * The form of a file that is written from other things, and says nothing of its own. It is not marked read-only, so that
 * a copy of the whole drive can be copied back over it: a save of the same text changes nothing, and any other is refused.
 */
import type { SourceText } from '../model/change.ts';
import { invalid } from '../model/failure.ts';
import type { Form, Subject } from './form.ts';
import { packSourceText } from './layout.ts';

export function fixedForm(
  own: Pick<Form, 'spec' | 'fingerprint' | 'time'>,
  textOf: (subjects: readonly Subject[]) => string,
  writtenFrom: string,
): Form {
  const sourceText = (subjects: readonly Subject[]): SourceText => {
    const text = textOf(subjects);
    return packSourceText({ text, sheet: { text, parts: [] }, encoding: 'utf8', plain: true }, 'all');
  };
  return {
    ...own,
    needs: { links: new Map(), storedLinks: false },
    look: {},
    render: (subjects) => Buffer.from(textOf(subjects)),
    sourceText,
    carry: (subjects) => ({ sourceText: sourceText(subjects), plain: true, lost: [] }),
    read() {
      throw invalid(`this file is written from ${writtenFrom}, and cannot be edited`, 'Remove the rejected text.');
    },
    linesOf: () => [],
  };
}
