/** Jekyll and PyYAML read YAML 1.1, where a bare `NO` is false and `12:30` is 750. */
import { Schema } from 'yaml';

const OTHER_TYPES = new Schema({ schema: 'yaml-1.1' }).tags.flatMap(({ tag, test }) => (test ? { tag, test } : []));
const MAY_BE_TYPED = /^(?:[\d+.-]|[yYnNoO].{0,2}$)/;
/** `=` and `<<` have types of their own, and the others end a line or a value there. */
const SPECIAL = /^(?:=|<<)$|[\t\u0085\u2028\u2029]/;
const LINE_BREAKS = /[\u0085\u2028\u2029]/;

/** Whether a bare text would be read as something else. A date that is meant as one may stay bare. */
export function isMisreadBare(text: string, mayBeDate: boolean): boolean {
  if (text.includes('\n')) return LINE_BREAKS.test(text);
  if (SPECIAL.test(text)) return true;
  return (
    MAY_BE_TYPED.test(text) &&
    OTHER_TYPES.some(({ tag, test }) => !(mayBeDate && tag.endsWith(':timestamp')) && test.test(text))
  );
}

export function doubleQuoted(text: string): string {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(text).replace(/[\u007f-\u009f\u2028\u2029]/g, escaped);
}
