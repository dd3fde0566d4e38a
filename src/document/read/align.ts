import { fencedIn } from '../syntax/code-fences.ts';
import { lineEnd, skipSpace, skipSpaceBack } from '../syntax/lines.ts';
import { type Hit, hitAt, hitsBetween, type Literal, startsLine } from '../view/literal.ts';
import { openerOf, type Pattern, type Reach, reachOf, suits } from '../view/pattern.ts';
import type { Slot } from '../view/view.ts';

export type Span = readonly [start: number, end: number];

export type Alignment =
  /** `doubt` is set when the text reads equally well in another way, from that slot and offset on. */
  | { readonly kind: 'aligned'; readonly spans: readonly Span[]; readonly doubt?: Ambiguity }
  | { readonly kind: 'missing'; readonly literal: string; readonly at: number }
  | { readonly kind: 'stray'; readonly at: number };

export interface Ambiguity {
  readonly slot: Slot;
  readonly at: number;
}

/** The cheapest reading wins: the one that keeps most of the base, with values that suit their fields. */
const COST = { unsuited: 250, splitList: 150, changed: 100, fenced: 60, respelled: 30, lostEnd: 20, tight: 10 };
/** These part two slots that have only a blank line between them, when there is no base to go by. */
const NUDGE = { severalBlocks: 5, empty: 3 };
/** Only so many places are tried for each literal, which keeps the search linear. */
const BREADTH = 48;
/** So many characters of a slot's old text show that an end of it was kept, and so many find that end again. */
const KEPT_END = 8;
const END_LENGTH = 24;

/** One way to read the text up to the end of a literal. */
interface Path {
  readonly end: number;
  readonly cost: number;
  readonly span?: Span;
  readonly previous?: Path;
  readonly doubt?: Ambiguity;
}

/** Finds a pattern's slots in a text. `before` holds each slot's trimmed text in the base, if there is one. */
export function align(pattern: Pattern, text: string, before?: readonly string[]): Alignment {
  const { literals, slots } = pattern;
  const opening = literals[0]!.core === '' ? { end: 0 } : hitAt(literals[0]!, text, 0);
  if (opening === undefined) return failureAt(literals[0]!, text, 0, 0);
  const search = new Search(pattern, text, before);
  let paths: Path[] = [{ end: opening.end, cost: 0 }];
  for (const [at, slot] of slots.entries()) {
    const next = search.step(paths, at);
    const { end } = paths[0]!;
    if (next.length === 0) return failureAt(literals[at + 1]!, text, end, search.limit(slot, at, end));
    paths = next;
  }
  const last = skipSpaceBack(text, text.length);
  const whole = paths.find((path) => path.end === last);
  if (whole === undefined) return { kind: 'stray', at: skipSpace(text, paths[0]!.end) };
  const spans: Span[] = [];
  for (let path = whole; path.span && path.previous; path = path.previous) spans.unshift(path.span);
  return { kind: 'aligned', spans, doubt: whole.doubt };
}

function failureAt(literal: Literal, text: string, from: number, limit: number): Alignment {
  const standsLater = literal.core === '' || hitsBetween(literal, text, limit, text.length, 1).length > 0;
  if (standsLater) return { kind: 'stray', at: skipSpace(text, limit) };
  return { kind: 'missing', literal: literal.core, at: skipSpace(text, from) };
}

/** The furthest that a slot's text can end, when the literal before it ends at `from`. */
export function reachFrom(reach: Reach, opensLine: boolean, text: string, from: number): number {
  if (reach === 'anywhere') return text.length;
  const start = opensLine ? skipSpace(text, from) : from;
  if (reach === 'line') return lineEnd(text, start);
  const blankLine = /\n[ \t]*\n/g;
  blankLine.lastIndex = start;
  return blankLine.exec(text)?.index ?? text.length;
}

/** A stored value may have more lines than its field allows. */
export function reachGiven(slot: Slot, before: string | undefined): Reach {
  const reach = reachOf(slot);
  return before?.includes(reach === 'line' ? '\n' : '\n\n') ? 'anywhere' : reach;
}

class Search {
  readonly #pattern: Pattern;
  readonly #text: string;
  readonly #before: readonly string[] | undefined;
  readonly #fenced: (offset: number) => boolean;

  constructor(pattern: Pattern, text: string, before: readonly string[] | undefined) {
    this.#pattern = pattern;
    this.#text = text;
    this.#before = before;
    this.#fenced = fencedIn(text);
  }

  limit(slot: Slot, at: number, from: number): number {
    const opensLine = this.#pattern.literals[at]!.trail === 'line';
    return reachFrom(reachGiven(slot, this.#before?.[at]), opensLine, this.#text, from);
  }

  /** Carries each path over slot `at` and the literal after it, and keeps the cheapest for each place. */
  step(paths: readonly Path[], at: number): Path[] {
    const text = this.#text;
    const slot = this.#pattern.slots[at]!;
    const shared = reachGiven(slot, this.#before?.[at]) === 'anywhere' ? this.#landmarks(paths, at) : [];
    const best = new Map<number, Path>();
    for (const path of paths) {
      const start = skipSpace(text, path.end);
      const limit = this.limit(slot, at, path.end);
      const misplaced = this.#pattern.literals[at]!.trail === 'line' && !startsLine(text, start);
      const seen = new Set<number>();
      for (const hit of [...this.#nearHits(path.end, limit, at, shared.length), ...shared]) {
        if (hit.start < path.end || hit.before > limit || seen.has(hit.end)) continue;
        seen.add(hit.end);
        const span: Span = hit.before <= start ? [path.end, path.end] : [start, hit.before];
        if (misplaced && span[0] < span[1]) continue;
        const cost = path.cost + this.#slotCost(at, span) + this.#literalCost(at, hit, span);
        const existing = best.get(hit.end);
        if (existing === undefined || cost < existing.cost) {
          best.set(hit.end, { end: hit.end, cost, span, previous: path, doubt: path.doubt });
        } else if (cost === existing.cost) {
          best.set(hit.end, { ...existing, doubt: { slot, at: Math.max(path.end, existing.previous!.end) - 1 } });
        }
      }
    }
    const last = skipSpaceBack(text, text.length);
    const sorted = [...best.values()].toSorted((a, b) => a.cost - b.cost || a.end - b.end);
    return sorted.filter((path, rank) => rank < 2 * BREADTH || path.end === last);
  }

  /** Where the literal after a slot may stand: the slot is empty, is as it was, or ends within its reach. */
  #nearHits(from: number, limit: number, at: number, sharedCount: number): Hit[] {
    const text = this.#text;
    const literal = this.#pattern.literals[at + 1]!;
    const before = this.#before?.[at];
    const start = skipSpace(text, from);
    const isLast = at + 1 === this.#pattern.slots.length;
    const hits = [
      literal.core === '' ? { before: from, start: from, end: from } : hitAt(literal, text, from),
      before && text.startsWith(before, start) ? hitAt(literal, text, start + before.length) : undefined,
      literal.core === '' ? hitAt(literal, text, limit) : undefined,
    ];
    const next = this.#before?.[at + 1];
    const touching = literal.core === '' && literal.lead === 'nothing' && next ? text.lastIndexOf(next, limit) : -1;
    if (touching >= 0) hits.push(hitAt(literal, text, touching));
    if (limit < text.length || sharedCount === 0) {
      hits.push(...hitsBetween(literal, text, from, skipSpace(text, limit), BREADTH));
      if (isLast) hits.push(...hitsBetween(literal, text, limit - 4 * literal.core.length, limit, BREADTH));
    }
    return hits.filter((hit) => hit !== undefined);
  }

  /** The first places of a literal; where there are more, also the last ones and those beside the base's text. */
  #landmarks(paths: readonly Path[], at: number): Hit[] {
    const text = this.#text;
    const literal = this.#pattern.literals[at + 1]!;
    const from = Math.min(...paths.map((path) => path.end));
    const hits = hitsBetween(literal, text, from, text.length, BREADTH);
    if (hits.length < BREADTH) return hits;
    hits.push(...hitsBetween(literal, text, text.length - 64 * BREADTH, text.length, Infinity).slice(-BREADTH / 2));
    const ends = [this.#before?.[at]?.slice(-END_LENGTH), this.#before?.[at + 1]?.slice(0, END_LENGTH)];
    for (const end of ends) {
      for (const place of end ? [text.indexOf(end, from), text.lastIndexOf(end)] : []) {
        const margin = literal.core.length + 2 * END_LENGTH;
        if (place >= 0) hits.push(...hitsBetween(literal, text, place - margin, place + margin, 8));
      }
    }
    return hits;
  }

  #slotCost(at: number, [start, end]: Span): number {
    const slot = this.#pattern.slots[at]!;
    const before = this.#before?.[at];
    const typed = this.#text.slice(start, end);
    if (typed === before) return 0;
    let cost = suits(slot, this.#text, start, end) ? 0 : COST.unsuited;
    if (this.#pattern.literals[at + 1]!.core === '' && at + 1 < this.#pattern.slots.length) {
      const isOneBlock = !slot.field.many && slot.view === undefined;
      if (typed === '') cost += NUDGE.empty;
      else if (!before && isOneBlock && typed.slice(0, 4000).includes('\n\n')) cost += NUDGE.severalBlocks;
    }
    if (before === undefined) return cost;
    const keptEnds = [typed.startsWith(before.slice(0, KEPT_END)), typed.endsWith(before.slice(-KEPT_END))];
    return cost + COST.changed + COST.lostEnd * (before === '' ? 1 : keptEnds.filter((kept) => !kept).length);
  }

  #literalCost(at: number, hit: Hit, [start, end]: Span): number {
    const text = this.#text;
    const literal = this.#pattern.literals[at + 1]!;
    const next = skipSpace(text, hit.before);
    if (literal.core === '' && (start === end || next === text.length)) return 0;
    const space = text.slice(hit.before, next);
    const isTight = space.indexOf('\n') === space.lastIndexOf('\n');

    let cost = this.#fenced(next) ? COST.fenced : 0;
    if (literal.parts && isTight && start < end) cost += COST.tight;
    if (literal.core !== '') {
      const isIndented = literal.lead === 'line' && !space.endsWith('\n');
      const isRespelled = text.slice(hit.start, hit.end).replace(/\s/g, '') !== literal.core.replace(/\s/g, '');
      return cost + (isIndented || isRespelled ? COST.respelled : 0);
    }
    // A line that looks like an entry, right above the entries, is one of them.
    const view = this.#pattern.slots[at + 1]?.view;
    const opener = view && isTight ? openerOf(view) : undefined;
    const above = text.slice(Math.max(start, end - 4000), end);
    return opener && hitAt(opener, above, above.lastIndexOf('\n') + 1) ? cost + COST.splitList : cost;
  }
}
