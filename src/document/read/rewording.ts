/** Which changed entries are old ones in other words, wherever they stand in their list. */
import { membersOf } from '../../model/entity.ts';
import { addTo } from '../../model/group-by.ts';
import { isText } from '../../model/schema/lookup.ts';
import type { Field, Schema } from '../../model/schema/schema.ts';
import { folded } from '../../model/values/unicode.ts';
import type { Entry } from '../sheet.ts';
import { traceOf, type Typed } from './pairing.ts';

export interface Worded extends Typed {
  wording(): string;
}

/** What ties a changed entry to an old one, where nothing that identifies it does. */
export type Tie = 'wording' | 'place';

const LEAST_IN_PLACE = 0.5;
const LEAST_MOVED = 0.6;
const LONGEST_COMPARED = 2000;
/** Of the old entries that have a word, only so many are compared. That keeps the work linear. */
const MOST_WITH_A_WORD = 20;

/** Text that people write, unlike a tag or a key. */
export function holdsWording(field: Field | undefined): boolean {
  return field !== undefined && isText(field) && field.format !== 'identifier';
}

/** A status or a date is left out: two entries that share one are no more alike for it. */
export function wordingOf({ cells }: Entry, schema: Schema): string {
  const shown = cells.filter(({ field }) => holdsWording(schema.fields.get(field)));
  const texts = shown.toSorted((a, b) => (a.field < b.field ? -1 : 1)).flatMap(({ value }) => membersOf(value));
  return folded(texts.map((text) => String(text).trim().slice(0, LONGEST_COMPARED)).join('\n'));
}

/**
 * Pairs anew, across the whole list, all that `pairs` ties by no uid, key, title or set of values. A pair that it
 * proposed stays where nothing better is found for either side. Tells what ties each of those that it has looked at.
 */
export function pairReworded<T extends Worded>(
  pairs: Map<T, Entry>,
  { base, typed }: { readonly base: readonly Entry[]; readonly typed: readonly T[] },
  schema: Schema,
): Map<T, Tie> {
  const proposed = new Map([...pairs].filter(([one, entry]) => !isSettled(one, entry)));
  for (const one of proposed.keys()) pairs.delete(one);
  const taken = new Set(pairs.values());
  const ties = new Map<T, Tie>();
  const pair = (one: T, entry: Entry, tie: Tie): void => {
    if (pairs.has(one) || taken.has(entry)) return;
    pairs.set(one, entry);
    ties.set(one, tie);
    taken.add(entry);
  };

  const [open, left] = [typed.filter((one) => !pairs.has(one)), base.filter((entry) => !taken.has(entry))];
  if (open.length === 0 || left.length === 0) return ties;
  const old = new Map(left.map((entry) => [entry, new Wording(wordingOf(entry, schema))]));
  const byWord = indexByWord(old);
  const scored = open.flatMap((one) => {
    const [wording, own, { uid, key }] = [new Wording(one.wording()), proposed.get(one), one.trace()];
    const others = (uid ?? key) === undefined ? nearest(wording, byWord) : [];
    return [...new Set(own ? [own, ...others] : others)].flatMap((entry) => {
      const isOwn = entry === own;
      const score = wording.likeness(old.get(entry)!, isOwn);
      const isAlike = isOwn
        ? score >= LEAST_IN_PLACE || isSlip(wording.text, old.get(entry)!.text)
        : score >= LEAST_MOVED;
      return isAlike ? [{ one, entry, score, isOwn }] : [];
    });
  });
  scored.sort((a, b) => b.score - a.score || Number(b.isOwn) - Number(a.isOwn));
  for (const { one, entry } of scored) pair(one, entry, 'wording');
  for (const [one, entry] of proposed) pair(one, entry, 'place');
  return ties;
}

/** An entry that shows no wording has none to be judged by. */
function isSettled(one: Worded, entry: Entry): boolean {
  if (one.text === entry.text) return true;
  const [now, then] = [one.trace(), traceOf(entry)];
  const parts = ['uid', 'key', 'name', 'gist'] as const;
  return parts.some((part) => now[part] && now[part] === then[part]) || one.wording() === '';
}

function indexByWord(wordings: ReadonlyMap<Entry, Wording>): Map<string, Entry[]> {
  const byWord = new Map<string, Entry[]>();
  for (const [entry, { stems }] of wordings) {
    for (const stem of stems) addTo(byWord, stem, entry);
  }
  return byWord;
}

/** Those that share one of its rarest words. */
function nearest({ stems }: Wording, byWord: ReadonlyMap<string, readonly Entry[]>): Entry[] {
  const sharing = [...stems].map((stem) => byWord.get(stem) ?? []).filter((entries) => entries.length > 0);
  const rarest = sharing.sort((a, b) => a.length - b.length).slice(0, 3);
  return rarest.flatMap((entries) => entries.slice(0, MOST_WITH_A_WORD));
}

class Wording {
  readonly text: string;
  readonly words: ReadonlySet<string>;
  /** Words as they are looked up: by their start, so that another ending finds them too. */
  readonly stems: ReadonlySet<string>;
  readonly #letterPairs = new Set<string>();

  constructor(text: string) {
    this.text = text;
    // Scripts without blanks have a word in each character.
    this.words = new Set(text.match(/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|[\p{L}\p{M}\p{N}]+/gu));
    this.stems = new Set([...this.words].map((word) => (/^\d/.test(word) ? word : word.slice(0, 4))));
    for (let at = 2; at <= text.length; at++) this.#letterPairs.add(text.slice(at - 2, at));
  }

  /**
   * From 0 to 1. One that only adds words to the other is alike. But a few words turn up in any long sentence, so away
   * from its place they must be the start of that, or half of it.
   */
  likeness(other: Wording, isInPlace: boolean): number {
    const sharedPairs = countShared(this.#letterPairs, other.#letterPairs);
    const score = sharedPairs && (2 * sharedPairs) / (this.#letterPairs.size + other.#letterPairs.size);
    const [few, many] = this.words.size <= other.words.size ? [this.words, other.words] : [other.words, this.words];
    const onlyAdds = few.size > 0 && countShared(few, many) === few.size;
    const isAlike = onlyAdds && (isInPlace || 2 * few.size >= many.size || startsWith(many, few));
    return isAlike ? Math.max(score, LEAST_MOVED) : score;
  }
}

function startsWith(words: ReadonlySet<string>, start: ReadonlySet<string>): boolean {
  return [...words].slice(0, start.size).every((word) => start.has(word));
}

function countShared(a: ReadonlySet<string>, b: ReadonlySet<string>): number {
  let shared = 0;
  for (const member of a) if (b.has(member)) shared++;
  return shared;
}

/** One letter added, dropped or replaced, or two swapped: in a short word that leaves few pairs of letters. */
function isSlip(a: string, b: string): boolean {
  const shorter = Math.min(a.length, b.length);
  let [start, end] = [0, 0];
  while (start < shorter && a[start] === b[start]) start++;
  while (start + end < shorter && a.at(-1 - end) === b.at(-1 - end)) end++;
  const [was, now] = [a.slice(start, a.length - end), b.slice(start, b.length - end)];
  const isSwap = was.length === 2 && now === was[1]! + was[0]!;
  return start + end > 0 && (isSwap || (was.length <= 1 && now.length <= 1 && start + end > 1));
}
