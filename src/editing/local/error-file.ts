/** The names and the text of the two files that tell of a refusal. */
import type { Failure } from '../../model/failure.ts';
import { MAX_NAME_BYTES } from '../../model/limits.ts';
import { Conflict } from '../../model/merge/merge.ts';
import { cutToBytes, fitsName } from '../../model/values/names.ts';
import { withoutCutQuotes } from '../../model/wording.ts';
import { changedLines } from '../bases/stretches.ts';
import { nameOf } from '../paths.ts';
import { digestOf } from './digest.ts';

export const LEFT_OUT = 'part of the text would undo a change that its writer may not have seen, and was left out';
const LINES_LISTED = 20;
const LONGEST_LINE = 200;

export function pathBeside(path: string, ending: '.rejected' | '.error'): string {
  const name = nameOf(path);
  if (fitsName(name + ending)) return path + ending;
  const tail = `-${digestOf(name).slice(0, 8)}${ending}`;
  return path.slice(0, -name.length) + cutToBytes(name, MAX_NAME_BYTES - tail.length) + tail;
}

export function explainSave(path: string, failure: Failure): string {
  const rejected = nameOf(pathBeside(path, '.rejected'));
  const next =
    failure instanceof Conflict
      ? 'To keep your version of these, move it over the file. To keep theirs, read the file again and redo the rest.'
      : failure.kind === 'outage'
        ? 'When the database is back, save again, or move it over the file.'
        : 'Mend the text and save again, or mend it there and move it over the file.';
  return `${nameOf(path)} was not saved.\n\n${describe(failure)}\nYour text is in ${rejected}.\n${next}\n`;
}

/** `shown` is the file as it is now, where that is known. */
export function explainLeftOut(path: string, bytes: Buffer, shown: Buffer | null): string {
  const { gone, come } = changedLines(shown ?? bytes, bytes);
  const listed = (title: string, lines: readonly string[]): string => {
    const some = lines
      .slice(0, LINES_LISTED)
      .map((line) => `  ${line.slice(0, LONGEST_LINE).replace(/\p{Cc}/gu, ' ')}\n`);
    const more = lines.length > some.length ? `  and ${lines.length - some.length} more lines\n` : '';
    return lines.length === 0 ? '' : `${title}:\n${some.join('')}${more}`;
  };
  return (
    `${nameOf(path)} was saved, but part of it was left out.\n\ncause: ${LEFT_OUT}\n` +
    listed('the file keeps', gone) +
    listed('left out', come) +
    `\nYour text is in ${nameOf(pathBeside(path, '.rejected'))}.\n` +
    'To have all of it, move it over the file. To keep the other change, read the file again.\n'
  );
}

export function explainRefusal(path: string, failure: Failure, what: 'removed' | 'made'): string {
  return `${nameOf(path)} was not ${what}.\n\n${describe(failure)}`;
}

/** Leaves out the lines and the values of which an explanation has only the beginning. */
export function withoutBeginnings(explanation: string): string {
  return withoutCutQuotes(explanation).replace(new RegExp(`^  [^\\n]{${LONGEST_LINE}}$`, 'gm'), '  …');
}

function describe({ spot, message, remedy }: Failure): string {
  const rows = { line: spot.line, entity: spot.entity, field: spot.field, cause: message, remedy: remedy || undefined };
  return Object.entries(rows)
    .flatMap(([label, value]) => (value === undefined ? [] : [`${label}: ${value}\n`]))
    .join('');
}
