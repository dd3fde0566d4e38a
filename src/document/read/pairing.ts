import { membersOf } from '../../model/entity.ts';
import { addTo } from '../../model/group-by.ts';
import { normalized } from '../../model/values/unicode.ts';
import { cellOf, type Entry } from '../sheet.ts';

/** What an entry's text tells of whose it is. */
export interface Trace {
  readonly uid?: string;
  readonly key?: string;
  /** Its title or name. */
  readonly name?: string;
  /** All its other values. */
  readonly gist: string;
}

export interface Typed {
  readonly text: string;
  /** Costs a reading, so it is asked only of text that has changed. */
  trace(): Trace;
}

/** One place in which a file lists entries. An entry may move between the sections that are paired together. */
export interface Section<T> {
  readonly base: readonly Entry[];
  readonly typed: readonly T[];
}

const LEAST_LIKENESS = 0.5;
const LIKENESS_OF_RENAMED = 0.85;
/** In a long stretch an entry is compared with only so many on either side of its place. */
const WINDOW = 20;

export function traceOf(entry: Entry): Trace {
  const textOf = (field: string): string | undefined => cellOf(entry, field)?.value?.toString();
  const values = entry.cells
    .filter(({ field }) => field !== 'uid' && field !== 'key')
    .flatMap(({ refs, value }) => refs ?? membersOf(value).map((member) => String(member).trim()));
  const gist = normalized(values.toSorted().join('\n'));
  return { uid: textOf('uid'), key: textOf('key'), name: textOf('title') ?? textOf('name'), gist };
}

/** Gives each typed entry the base entry that it stands for, if any. `renames` lets a bare key change into another. */
export function pairEntries<T extends Typed>(sections: readonly Section<T>[], renames: boolean): Map<T, Entry> {
  const pairing = new Pairing(sections);
  for (const section of sections) pairing.pairEnds(section);
  const text = (side: Entry | T): string => side.text;
  const traced = (part: keyof Trace) => (side: Entry | T) => pairing.trace(side)[part];
  // Identical text has the same uid and key, so looking at it first only saves reading it.
  for (const section of sections) pairing.pairBy([section], text);
  pairing.pairBy(sections, text);
  for (const part of ['uid', 'key', 'gist', 'name'] as const) {
    for (const section of sections) pairing.pairBy([section], traced(part));
    if (sections.length > 1) pairing.pairBy(sections, traced(part));
  }
  for (const section of sections) {
    for (const stretch of pairing.stretches(section)) pairing.pairAlike(stretch);
    for (const stretch of pairing.stretches(section)) pairing.pairInPlace(stretch, renames);
  }
  return pairing.pairs;
}

class Pairing<T extends Typed> {
  readonly pairs = new Map<T, Entry>();
  readonly #taken = new Set<Entry>();
  readonly #traces = new Map<Entry | T, Trace>();
  readonly #total: number;

  constructor(sections: readonly Section<T>[]) {
    this.#total = sections.reduce((sum, { base }) => sum + base.length, 0);
  }

  trace(side: Entry | T): Trace {
    if (!this.#traces.has(side)) this.#traces.set(side, 'trace' in side ? side.trace() : traceOf(side));
    return this.#traces.get(side)!;
  }

  #pair(typed: T, entry: Entry): void {
    this.pairs.set(typed, entry);
    this.#taken.add(entry);
  }

  #isFree(typed: T, entry: Entry): boolean {
    return !this.pairs.has(typed) && !this.#taken.has(entry);
  }

  #mayBe(typed: T, entry: Entry): boolean {
    const { uid } = this.trace(typed);
    return uid === undefined || uid === entry.uid || uid === this.trace(entry).uid;
  }

  #keysDiffer(typed: T, entry: Entry): boolean {
    const [now, then] = [this.trace(typed).key, this.trace(entry).key];
    return now !== undefined && then !== undefined && now !== then;
  }

  /** Of several entries with one text, those above and below a change are the ones that stayed. */
  pairEnds({ base, typed }: Section<T>): void {
    const same = (a: T | undefined, b: Entry | undefined): boolean => {
      if (a === undefined || b === undefined || a.text === '' || a.text !== b.text || !this.#isFree(a, b)) return false;
      this.#pair(a, b);
      return true;
    };
    for (let at = 0; same(typed[at], base[at]); at++);
    for (let at = -1; same(typed.at(at), base.at(at)); at--);
    if (base.length === typed.length) typed.forEach((one, at) => same(one, base[at]));
  }

  pairBy(sections: readonly Section<T>[], markOf: (side: Entry | T) => string | undefined): void {
    const open = sections.flatMap(({ typed }) => typed.filter((one) => !this.pairs.has(one)));
    if (open.length === 0 || this.#taken.size === this.#total) return;
    const marked = new Map<string, Entry[]>();
    for (const entry of sections.flatMap(({ base }) => base).toReversed()) {
      const mark = this.#taken.has(entry) ? undefined : markOf(entry);
      if (mark) addTo(marked, mark, entry);
    }
    for (const typed of open) {
      const entries = marked.get(markOf(typed) ?? '');
      const entry = entries?.at(-1);
      const fits =
        entry && (entry.text === typed.text || (this.#mayBe(typed, entry) && !this.#keysDiffer(typed, entry)));
      if (fits || (entry && this.trace(typed).uid === entry.uid)) this.#pair(typed, entries!.pop()!);
    }
  }

  /** What is left unpaired after each entry that stayed in the section. */
  stretches({ base, typed }: Section<T>): Section<T>[] {
    const stayed = new Set(typed.map((one) => this.pairs.get(one)));
    const own = new Set(base);
    const after = new Map<Entry | undefined, { base: Entry[]; typed: T[] }>();
    let anchor: Entry | undefined;
    for (const entry of base) {
      if (stayed.has(entry)) anchor = entry;
      else if (!this.#taken.has(entry) && !after.get(anchor)?.base.push(entry)) {
        after.set(anchor, { base: [entry], typed: [] });
      }
    }
    anchor = undefined;
    for (const one of typed) {
      const entry = this.pairs.get(one);
      if (entry === undefined) after.get(anchor)?.typed.push(one);
      else if (own.has(entry)) anchor = entry;
    }
    return [...after.values()].filter((stretch) => stretch.typed.length > 0);
  }

  pairAlike({ base, typed }: Section<T>): void {
    const baseGrams = base.map((entry) => pairsOfLetters(this.trace(entry).gist));
    const scored = typed.flatMap((one, at) => {
      const grams = pairsOfLetters(this.trace(one).gist);
      const first = Math.max(0, Math.floor((at * base.length) / typed.length) - WINDOW);
      return base.slice(first, first + 2 * WINDOW + 1).flatMap((entry, offset) => {
        const score = likeness(grams, baseGrams[first + offset]!);
        const distance = Math.abs(first + offset - at);
        const least = this.#keysDiffer(one, entry) ? LIKENESS_OF_RENAMED : LEAST_LIKENESS;
        return score >= least && this.#mayBe(one, entry) ? [{ one, entry, score, distance }] : [];
      });
    });
    scored.sort((a, b) => b.score - a.score || a.distance - b.distance);
    for (const { one, entry } of scored) if (this.#isFree(one, entry)) this.#pair(one, entry);
  }

  /** As many entries as there were are those entries, rewritten, unless they bring other keys and other values. */
  pairInPlace({ base, typed }: Section<T>, renames: boolean): void {
    if (base.length !== typed.length) return;
    typed.forEach((one, at) => {
      const [now, then] = [this.trace(one), this.trace(base[at]!)];
      const otherKey = now.key !== undefined && now.key !== then.key;
      const isOther = otherKey && (now.gist + then.gist === '' ? !renames : now.gist === '' || then.key !== undefined);
      if (!isOther && this.#mayBe(one, base[at]!)) this.#pair(one, base[at]!);
    });
  }
}

function pairsOfLetters(text: string): Set<number> {
  const start = text.slice(0, 2000).toLowerCase();
  const pairs = new Set<number>();
  for (let at = 1; at < start.length; at++) pairs.add(start.charCodeAt(at - 1) * 0x10000 + start.charCodeAt(at));
  return pairs;
}

function likeness(a: ReadonlySet<number>, b: ReadonlySet<number>): number {
  let shared = 0;
  for (const pair of a) if (b.has(pair)) shared++;
  return shared === 0 ? 0 : (2 * shared) / (a.size + b.size);
}
