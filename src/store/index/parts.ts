/** A long record is indexed in parts that its states share, so that a small edit adds only the parts around it. */
import { hash } from 'node:crypto';
import { isList, isMap, type EntityState, type Json } from '../../model/entity.ts';
import type { Steps } from '../../model/pauses.ts';
import { type CutRule, stepsToVectors, vectorText } from './vectors.ts';

/** Some 2,000 words. A search for several words reads fewer rows of a record that is indexed whole. */
const LONG_BYTES = 12_000;
/** A part ends at a word with a chance of one in `usual`, once it has the least size. */
const PART_WORDS = { least: 256, usual: 512 };
const WORDS_THAT_DECIDE = 3;

function textBytes(value: Json): number {
  if (isList(value) || isMap(value)) return Object.values(value).reduce<number>((sum, one) => sum + textBytes(one), 0);
  return typeof value === 'string' ? Buffer.byteLength(value) : 8;
}

export function isLong({ fields }: EntityState): boolean {
  return textBytes(fields) > LONG_BYTES;
}

/** It goes by the next few words alone, so the cuts stay where they are when text comes or goes before them. */
const byContent: CutRule = (words, at, placed) => {
  if (placed < PART_WORDS.least) return false;
  let mixed = 0;
  for (let next = at; next < Math.min(words.length, at + WORDS_THAT_DECIDE); next++) {
    const word = words[next]!;
    for (let letter = 0; letter < word.length; letter++) mixed = Math.imul(mixed + word.charCodeAt(letter), 0x9e3779b1);
  }
  return mixed >>> 0 < 2 ** 32 / PART_WORDS.usual;
};

/** The text of each vector, by a digest that Postgres takes as a uuid. */
export function* stepsToParts(state: EntityState): Steps<Map<string, string>> {
  const parts = new Map<string, string>();
  for (const vector of yield* stepsToVectors(state, byContent)) {
    const text = vectorText(vector);
    parts.set(hash('sha256', text).slice(0, 32), text);
    yield;
  }
  return parts;
}
