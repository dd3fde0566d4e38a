import { cutToBytes } from '../../model/values/names.ts';
import { normalized } from '../../model/values/unicode.ts';

const NOT_ASCII = /[^\0-\x7f]/;
/** Latin, Greek and Cyrillic accents, Hebrew and Arabic vowel points, soft hyphens and variation selectors. */
const ACCENTS = /[\u0300-\u036f]|[\u0591-\u05bd]|[\u064b-\u065f]|\u00ad|\p{Variation_Selector}/gu;
/** Letters that Unicode does not take apart. */
const PLAIN_LETTERS: Readonly<Record<string, string>> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  đ: 'd',
  ł: 'l',
  ı: 'i',
  ς: 'σ',
};

const UNSPACED = ['Han', 'Hiragana', 'Katakana', 'Hangul', 'Thai', 'Lao', 'Khmer', 'Myanmar', 'Tibetan']
  .map((script) => `\\p{sc=${script}}`)
  .join('');
/** In a script without spaces each character is a word, and what people call a word is a phrase of them. */
const WORD = new RegExp(
  `(?=\\p{L}|\\p{N})(?:[${UNSPACED}ー]\\p{M}*|(?:(?![${UNSPACED}ー])[\\p{L}\\p{N}\\p{M}])+)`,
  'gu',
);
const ASCII_WORD = /[a-z0-9]+/g;
const MAX_WORD_BYTES = 120;

/** Text as search compares it: without accents, in lower case. */
function foldText(text: string): string {
  if (!NOT_ASCII.test(text)) return text.toLowerCase();
  const plain = normalized(text, 'NFKD')
    .toLowerCase()
    .replace(ACCENTS, '')
    .replace(/[ßæœøđłıς]/g, (letter) => PLAIN_LETTERS[letter] ?? letter);
  return normalized(plain);
}

/** The folded words of a text, in order. They hold only letters, digits and marks, so Postgres needs no quotes. */
export function wordsOf(text: string): string[] {
  const folded = foldText(text);
  const words: string[] = folded.match(NOT_ASCII.test(folded) ? WORD : ASCII_WORD) ?? [];
  for (let at = 0; at < words.length; at++) {
    if (words[at]!.length * 3 > MAX_WORD_BYTES) words[at] = cutToBytes(words[at]!, MAX_WORD_BYTES);
  }
  return words;
}

/** Each phrase is a run of folded words. A single word is a phrase of one. */
export interface SearchTerms {
  readonly wanted: readonly (readonly string[])[];
  readonly excluded: readonly (readonly string[])[];
}

/** A longer phrase is searched by its start. Parts of a long text overlap by this much, so no phrase falls between. */
export const MAX_PHRASE_WORDS = 32;

/** Reads words, "phrases" and -exclusions. Any text is a valid search. */
export function parseSearch(text: string): SearchTerms {
  const wanted: string[][] = [];
  const excluded: string[][] = [];
  for (const [, minus, quoted, bare] of text.matchAll(/(-?)(?:["“”]([^"“”]*)["“”]?|([^\s"“”]+))/g)) {
    const phrase = wordsOf(quoted ?? bare ?? '').slice(0, MAX_PHRASE_WORDS);
    if (phrase.length > 0) (minus === '' ? wanted : excluded).push(phrase);
  }
  return { wanted, excluded };
}
