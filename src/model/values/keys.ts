import { invalid } from '../failure.ts';
import { MAX_NAME_BYTES } from '../limits.ts';
import { quote } from '../wording.ts';

const RESERVED = new Set('first last all none new next prev self root latest oldest count head'.split(' '));

export const KEY_SHAPE = 'a letter from A to Z, then letters, digits, "-" and "_"';

export function isIdentifier(text: string): boolean {
  return /^[A-Za-z][A-Za-z0-9_-]*$/.test(text);
}

/** Built-in views are named like `__line__`. */
export function isBuiltInViewKey(text: string): boolean {
  return /^__[a-z]+__$/.test(text);
}

export function isKey(text: string): boolean {
  return isIdentifier(text) && !RESERVED.has(text) && text.length <= MAX_NAME_BYTES;
}

export function checkKey(key: string): void {
  if (isKey(key)) return;
  const spot = { field: 'key' };
  if (RESERVED.has(key)) throw invalid(`${quote(key)} is a reserved word`, 'Choose another key.', spot);
  throw invalid(`${quote(key)} is not a key`, `A key is ${KEY_SHAPE}, at most ${MAX_NAME_BYTES} in all.`, spot);
}
