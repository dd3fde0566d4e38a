import { invalid } from '../failure.ts';
import { MAX_NAME_BYTES } from '../limits.ts';
import { normalized } from './unicode.ts';
import { quote } from '../wording.ts';

const RESERVED = new Set('first last all none new next prev self root latest oldest count head'.split(' '));

const LONGEST_WORDS = 44;
const LONGEST_NUMBER = 12;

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
  const remedy = `Use ${quote(keyLike(key))} in its place, also where the name of a file gives the key.`;
  if (RESERVED.has(key)) throw invalid(`${quote(key)} is a reserved word`, remedy, spot);
  throw invalid(
    `${quote(key)} is not a key`,
    `${remedy} A key is ${KEY_SHAPE}, at most ${MAX_NAME_BYTES} in all.`,
    spot,
  );
}

/** A key that is close to a text, and short enough to be quoted whole. */
export function keyLike(text: string): string {
  const plain = normalized(text.slice(0, MAX_NAME_BYTES), 'NFKD').replace(/\p{M}/gu, '');
  const [, number = '', words = ''] = /^([^A-Za-z]*)(.*)$/s.exec(plain)!;
  // A leading number goes to the end, where it still tells two keys apart.
  const parts = [words.slice(0, LONGEST_WORDS) || 'key', number.slice(0, LONGEST_NUMBER)];
  const key = parts.flatMap((part) => part.match(/[A-Za-z0-9]+(?:_[A-Za-z0-9]+)*/g) ?? []).join('-');
  return RESERVED.has(key) ? `${key}-1` : key;
}
