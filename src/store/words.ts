import { isList, isMap, isUid, type EntityState, type Json } from '../model/entity.ts';
import { cutToBytes } from '../model/names.ts';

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
export function foldText(text: string): string {
  if (!NOT_ASCII.test(text)) return text.toLowerCase();
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(ACCENTS, '')
    .replace(/[ßæœøđłıς]/g, (letter) => PLAIN_LETTERS[letter] ?? letter)
    .normalize('NFC');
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
const MAX_PHRASE_WORDS = 32;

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

/** How many of the wanted words and phrases stand in a line. */
export function hitsIn(line: string, terms: SearchTerms): number {
  const words = ` ${wordsOf(line).join(' ')} `;
  return terms.wanted.filter((phrase) => words.includes(` ${phrase.join(' ')} `)).length;
}

/** Marks the vectors of an entity that has several. No word can equal it. */
export const PART_MARK = '_part';
/** A tsvector holds 1 MB, positions up to 16,383, and 255 of them for one word. */
const MAX_PART_WORDS = 6000;
const MAX_REPEATS = 255;
/** Beyond this many words in one value, only new ones are indexed: every word is found there, though no phrase is. */
const MAX_PLACED_WORDS = 1_000_000;
const HEADLINES: ReadonlySet<string> = new Set(['key', 'title', 'name']);

interface Passage {
  readonly words: readonly string[];
  readonly weight: string;
}

function addPassages(passages: Passage[], value: Json, weight: string): void {
  if (isList(value) || isMap(value)) {
    for (const member of Object.values(value)) addPassages(passages, member, weight);
  } else if (typeof value === 'number' || (typeof value === 'string' && !(isUid(value) && /[A-Za-z]/.test(value)))) {
    const words = wordsOf(String(value));
    if (words.length > MAX_PLACED_WORDS) passages.push({ words: [...new Set(words.splice(MAX_PLACED_WORDS))], weight });
    if (words.length > 0) passages.push({ words, weight });
  }
}

/** The key and all text and numbers of an entity, as the text of one tsvector, or of several where it takes them. */
export function vectorsOf(state: EntityState): string[] {
  const passages: Passage[] = [];
  addPassages(passages, state.key, 'A');
  for (const [field, value] of Object.entries(state.fields))
    addPassages(passages, value, HEADLINES.has(field) ? 'A' : '');

  const mayOverflow = passages.reduce((sum, { words }) => sum + words.length, 0) > MAX_REPEATS;
  const repeats = new Map<string, number>();
  const parts: string[] = [];
  let vector = '';
  let position = 0;
  for (const { words, weight } of passages) {
    for (let at = 0; at < words.length; at++) {
      const word = words[at]!;
      const seen = mayOverflow ? (repeats.get(word) ?? 0) : 0;
      if (position >= MAX_PART_WORDS || seen === MAX_REPEATS) {
        parts.push(vector);
        [vector, position] = ['', 0];
        repeats.clear();
        at = Math.max(0, at - MAX_PHRASE_WORDS) - 1;
        continue;
      }
      if (mayOverflow) repeats.set(word, seen + 1);
      vector += `${word}:${++position}${weight} `;
    }
    // The gap keeps a phrase from running from one value into the next.
    position += 1;
  }
  if (vector !== '') parts.push(vector);
  return parts.length > 1 ? parts.map((part) => part + PART_MARK) : parts;
}
