import { type Failure, invalid } from '../../model/failure.ts';
import { quote } from '../../model/wording.ts';
import { align, type Alignment, reachFrom, reachGiven, type Span } from './align.ts';
import { fencedIn } from '../syntax/code-fences.ts';
import { countBreaks, firstLine, skipSpace, skipSpaceBack } from '../syntax/lines.ts';
import { endsLine, hitAt, leadFits, startsLine, trailFits } from '../view/literal.ts';
import { openerOf, type Pattern, patternOf, reducedPattern, shortenedPatterns, suits } from '../view/pattern.ts';
import { endOf, type Entry } from '../sheet.ts';
import type { Slot, View } from '../view/view.ts';

export interface Passage {
  readonly text: string;
  /** The line of the file on which it starts. */
  readonly line: number;
  readonly role: 'body' | 'entry';
}

export interface FoundSlots {
  /** One for each slot of the view. */
  readonly spans: readonly Span[];
  readonly partial: boolean;
}

/** Where a view's slots are in a text. Literals may be left out of a new text, and of one that lacked some before. */
export function findSlots(view: View, passage: Passage, base: Entry | undefined, mayGuess: boolean): FoundSlots {
  const { text } = passage;
  const whole = patternOf(view);
  const attempt = (pattern: Pattern): Alignment => {
    const before = base && pattern.slots.map((slot) => base.cells[view.slots.indexOf(slot)]!.text.trim());
    return align(pattern, text, before);
  };
  const first = (base && !base.partial && oneSlotChanged(whole, text, base)) || attempt(whole);
  let [pattern, alignment] = [whole, first];
  // Loose text among entries is no entry of which all but the body was left out.
  const mayLack = (base === undefined || base.partial) && (passage.role === 'body' || opensAs(view, text));
  if (first.kind !== 'aligned' && mayLack) {
    const isShortEntry = passage.role === 'entry' && view.blocks.length === 1;
    for (pattern of isShortEntry ? shortenedPatterns(view) : [reducedPattern(view, text)]) {
      alignment = attempt(pattern);
      if (alignment.kind === 'aligned') break;
    }
    if (isShortEntry && alignment.kind !== 'aligned') alignment = first;
  }
  if (alignment.kind !== 'aligned' || (alignment.doubt && !mayGuess)) throw refusal(alignment, passage, view);
  const { spans } = alignment;
  let end = 0;
  const spanOf = (slot: Slot): Span => {
    const span = spans[pattern.slots.indexOf(slot)] ?? [end, end];
    end = span[1];
    return span;
  };
  return { spans: view.slots.map(spanOf), partial: pattern !== whole };
}

/**
 * The commonest save is the base with the text of one slot replaced. That reading is exact, whatever the new text
 * holds, unless replacing another slot's text would have given the same.
 */
function oneSlotChanged(pattern: Pattern, text: string, base: Entry): Alignment | undefined {
  const growth = text.length - base.text.length;
  const [head, tail] = [sharedLength(text, base.text, 'head'), sharedLength(text, base.text, 'tail')];
  const readings = base.cells.flatMap((cell, at) => {
    if (cell.at > head || base.text.length - endOf(cell) > tail || endOf(cell) + growth < cell.at) return [];
    const span = trimmed(text, cell.at, endOf(cell) + growth);
    const slot = pattern.slots[at]!;
    const opensWell = slot.view === undefined || span[0] === span[1] || opensAs(slot.view, text.slice(...span));
    return opensWell && fits(pattern, at, text, span, cell.text) ? [{ at, span, slot }] : [];
  });
  let likeliest = readings;
  const prefer = (test: (reading: (typeof readings)[number]) => boolean): void => {
    const passing = likeliest.length > 1 ? likeliest.filter(test) : [];
    if (passing.length > 0) likeliest = passing;
  };
  prefer(({ slot, span }) => suits(slot, text, ...span));
  const fenced = fencedIn(text);
  prefer(({ span: [start, end] }) => !fenced(start) && !fenced(end));
  prefer(({ slot, at }) => slot.view !== undefined && [at, at + 1].some((side) => pattern.literals[side]!.core === ''));
  const [chosen, existing] = likeliest;
  if (chosen === undefined) return undefined;
  const spans = base.cells.map((cell, at): Span => {
    const shift = at > chosen.at ? growth : 0;
    return at === chosen.at ? chosen.span : [cell.at + shift, endOf(cell) + shift];
  });
  // Blanks that were only added or taken away change no slot, so it does not matter whose they are.
  const isSame = text.slice(...chosen.span) === base.cells[chosen.at]!.text.trim();
  return { kind: 'aligned', spans, doubt: existing && !isSame ? { slot: existing.slot, at: head } : undefined };
}

function opensAs(view: View, text: string): boolean {
  const opener = openerOf(view);
  return opener === undefined || hitAt(opener, text, 0) !== undefined;
}

/** Long texts are compared so many characters at a time, which is far faster than one by one. */
const BLOCK = 4096;

function sharedLength(a: string, b: string, side: 'head' | 'tail'): number {
  const most = Math.min(a.length, b.length);
  const blockOf = (text: string, at: number): string =>
    side === 'head' ? text.slice(at, at + BLOCK) : text.slice(text.length - at - BLOCK, text.length - at);
  let length = 0;
  while (length + BLOCK <= most && blockOf(a, length) === blockOf(b, length)) length += BLOCK;
  if (side === 'head') while (length < most && a.charCodeAt(length) === b.charCodeAt(length)) length++;
  else while (length < most && a.charCodeAt(a.length - 1 - length) === b.charCodeAt(b.length - 1 - length)) length++;
  return length;
}

function trimmed(text: string, from: number, to: number): Span {
  const start = skipSpace(text, from);
  return start >= to ? [from, from] : [start, skipSpaceBack(text, to)];
}

function fits({ literals, slots }: Pattern, at: number, text: string, [start, end]: Span, before: string): boolean {
  if (start === end) return true;
  const [left, right] = [literals[at]!, literals[at + 1]!];
  const from = skipSpaceBack(text, start);
  const opensLine = left.trail === 'line';
  if (opensLine ? !startsLine(text, start) : left.core !== '' && !trailFits(left, text, from)) return false;
  if (
    right.lead === 'line' ? !endsLine(text, end) : right.core !== '' && !leadFits(right, text, skipSpace(text, end))
  ) {
    return false;
  }
  return end <= reachFrom(reachGiven(slots[at]!, before), opensLine, text, from);
}

function refusal(alignment: Alignment, { text, line, role }: Passage, view: View): Failure {
  const lineAt = (offset: number): number => line + countBreaks(text, 0, Math.min(offset, text.trimEnd().length));
  const written = view.blocks.map(({ literals, slots }) =>
    literals.map((literal, at) => (at === 0 ? literal : `{${slots[at - 1]!.source}}${literal}`)).join(''),
  );
  const shape = `The view is ${JSON.stringify(written.join('\n\n').slice(0, 300))}.`;
  switch (alignment.kind) {
    case 'missing': {
      const spot = { line: lineAt(alignment.at) };
      const missing = `the view's text ${quote(alignment.literal)} is missing`;
      if (role === 'body' || alignment.at > 0) return invalid(missing, `Put it back. ${shape}`, spot);
      const cause = `the text ${quote(firstLine(text))} belongs to no field: it stands among entries, but ${missing}`;
      return invalid(cause, `Write it as an entry, or move it into a field. ${shape}`, spot);
    }
    case 'stray': {
      const stray = quote(firstLine(text.slice(alignment.at)));
      const spot = { line: lineAt(alignment.at) };
      return invalid(`the text ${stray} belongs to no field`, `Move it into one, or remove it. ${shape}`, spot);
    }
    case 'aligned': {
      const { slot, at } = alignment.doubt!;
      return invalid(
        `it is in doubt where ${slot.field.key} starts: the new text could belong to it, or to the field before it`,
        "Reword what repeats the view's own text, or add it inside the text of the field that it belongs to.",
        { line: lineAt(skipSpace(text, Math.max(0, at))), field: slot.field.key },
      );
    }
  }
}
