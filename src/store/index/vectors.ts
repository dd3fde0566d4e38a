import { isList, isMap, isUid, type EntityState, type Json } from '../../model/entity.ts';
import { atOnce, type Steps } from '../../model/pauses.ts';
import { MAX_PHRASE_WORDS, wordsOf } from './words.ts';

/** A tsvector: each word's positions, rising, with the weight in their two highest bits as Postgres keeps it. */
export type Vector = Map<string, number[]>;

/** Whether a vector that holds so many words ends before `words[at]`. */
export type CutRule = (words: readonly string[], at: number, placed: number) => boolean;

/** Marks a vector that may hold only a part of its entity. No word can equal it. */
export const PART_MARK = '_part';
/** A tsvector holds 1 MB, positions up to 16,383, and 255 of them for one word. */
const MAX_PART_WORDS = 6000;
const MAX_REPEATS = 255;
/** Beyond this many words in one value, only new ones are indexed: every word is found there, though no phrase is. */
const MAX_PLACED_WORDS = 1_000_000;
/** A longer text is taken apart into words so many characters at a time. */
const SLICE = 100_000;
const HEADLINES: ReadonlySet<string> = new Set(['title', 'name']);
const WEIGHT_A = 0xc000;

interface Passage {
  readonly words: readonly string[];
  readonly weight: number;
}

/** A relation's target, as far as one can tell without the schema. */
function isLink(text: string): boolean {
  return isUid(text) && /[A-Za-z]/.test(text);
}

function* textsIn(value: Json): Generator<string> {
  if (isList(value) || isMap(value)) for (const member of Object.values(value)) yield* textsIn(member);
  else if (typeof value === 'number' || (typeof value === 'string' && !isLink(value))) yield String(value);
}

function* passagesOf(text: string, weight: number): Steps<Passage[]> {
  if (text.length <= SLICE) return [{ words: wordsOf(text), weight }];
  const [words, beyond] = [[] as string[], new Set<string>()];
  for (let start = 0, end = 0; start < text.length; start = end) {
    end = text.indexOf(' ', start + SLICE) + 1 || text.length;
    for (const word of wordsOf(text.slice(start, end)))
      if (words.length < MAX_PLACED_WORDS) words.push(word);
      else beyond.add(word);
    yield;
  }
  return [
    { words: [...beyond], weight },
    { words, weight },
  ];
}

/** The key and all text and numbers of an entity, as one vector, or as several where it takes them. */
export function vectorsOf(state: EntityState): Vector[] {
  return atOnce(stepsToVectors(state));
}

/** The same, and cut where a rule says so too. */
export function* stepsToVectors({ key, fields }: EntityState, isCut?: CutRule): Steps<Vector[]> {
  const passages: Passage[] = [];
  // The order of the fields differs between a new state and a stored one, and must not move a cut.
  const values = Object.keys(fields)
    .sort()
    .map((field) => [fields[field]!, HEADLINES.has(field) ? WEIGHT_A : 0] as const);
  for (const [value, weight] of [[key, WEIGHT_A] as const, ...values])
    for (const text of textsIn(value))
      for (const passage of yield* passagesOf(text, weight)) if (passage.words.length > 0) passages.push(passage);
  if (passages.length === 0) return [];

  let vector: Vector = new Map();
  let position = 0;
  const parts = [vector];
  for (const { words, weight } of passages) {
    for (let at = 0; at < words.length; at++) {
      const positions = vector.get(words[at]!);
      if (position >= MAX_PART_WORDS || positions?.length === MAX_REPEATS || isCut?.(words, at, position)) {
        vector = new Map();
        position = 0;
        parts.push(vector);
        yield;
        at = Math.max(0, at - MAX_PHRASE_WORDS) - 1;
      } else if (positions === undefined) {
        vector.set(words[at]!, [++position | weight]);
      } else {
        positions.push(++position | weight);
      }
    }
    // The gap keeps a phrase from running from one value into the next.
    position += 1;
  }
  if (parts.length > 1 || isCut) for (const part of parts) part.set(PART_MARK, [MAX_PART_WORDS + 1]);
  return parts;
}

export function vectorText(vector: Vector): string {
  let text = '';
  for (const [word, positions] of vector) {
    text += `${word}:${positions.map((each) => (each & WEIGHT_A ? `${each & ~WEIGHT_A}A` : each)).join(',')} `;
  }
  return text;
}

/** No less than `writeVector` takes. */
export function vectorBytes(vector: Vector): number {
  let bytes = 4;
  for (const [word, positions] of vector) bytes += 3 * word.length + 3 + 2 * positions.length;
  return bytes;
}

/** Postgres reads this binary form several times faster than the text. Gives the offset after it. */
export function writeVector(vector: Vector, buffer: Buffer, start: number): number {
  let at = buffer.writeInt32BE(vector.size, start);
  for (const [word, positions] of vector) {
    at += writeWord(word, buffer, at);
    buffer[at++] = 0;
    at = buffer.writeUInt16BE(positions.length, at);
    for (const position of positions) at = buffer.writeUInt16BE(position, at);
  }
  return at;
}

/** For a few ASCII letters, a call into the encoder costs more than the loop. */
function writeWord(word: string, buffer: Buffer, start: number): number {
  for (let at = 0; at < word.length; at++) {
    const code = word.charCodeAt(at);
    if (code > 0x7f) return buffer.write(word, start);
    buffer[start + at] = code;
  }
  return word.length;
}
