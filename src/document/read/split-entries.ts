import type { Span } from './align.ts';
import { fencedIn, leavesFenceOpen } from '../syntax/code-fences.ts';
import { firstLine, lineEnd, skipSpace, skipSpaceBack } from '../syntax/lines.ts';
import { hitAt } from '../view/literal.ts';
import { openerOf } from '../view/pattern.ts';
import { checkEntryCount, type Entry } from '../sheet.ts';
import type { View } from '../view/view.ts';

const SEPARATORS: Readonly<Record<View['format'], RegExp>> = {
  phrase: /[,\n]/g,
  line: /\n/g,
  block: /\n[ \t]*\n/g,
  section: /\n[ \t]*\n/g,
  document: /^-{3,}[ \t]*$/gm,
};

/** An entry of the base, and how many pieces its own text falls into. */
interface Known {
  readonly text: string;
  readonly heads: readonly string[];
}

/**
 * Cuts a slot's text into entries. The text is cut wherever an entry could start; then the base tells which pieces
 * belong together, as when a description holds a heading like the one that opens an entry.
 */
export function splitEntries(view: View, text: string, base: readonly Entry[]): Span[] {
  const fences = heedsFences(view, text, base);
  const pieces = piecesOf(view, text, fences);
  const heads = headsOf(text, pieces);
  const known = base.map((entry): Known => ({
    text: entry.text,
    heads: headsOf(entry.text, piecesOf(view, entry.text, fences)),
  }));
  const byHead = new Map<string, Known[]>();
  const innerHeads = new Map<string, number>();
  for (const entry of known.toReversed()) {
    const [head = '', ...inner] = entry.heads;
    if (!byHead.has(head)) byHead.set(head, []);
    byHead.get(head)!.push(entry);
    for (const line of inner) innerHeads.set(line, (innerHeads.get(line) ?? 0) + 1);
  }
  const usual = piecesOf(view, view.blocks.map(({ literals }) => literals.join('x')).join('\n\n'), true).length;
  const spans: Span[] = [];
  for (let at = 0; at < pieces.length;) {
    const [start] = pieces[at]!;
    const candidates = byHead.get(heads[at]!) ?? [];
    const isWhole = (entry: Known): boolean =>
      pieces[at + entry.heads.length - 1]?.[1] === start + entry.text.length && text.startsWith(entry.text, start);
    const whole = candidates.slice(-8).findLast(isWhole);
    const expected = (whole ?? candidates.at(-1))?.heads.length ?? usual;
    if (whole !== undefined) candidates.splice(candidates.lastIndexOf(whole), 1);
    let count = 1;
    for (; at + count < pieces.length; count++) {
      const head = heads[at + count]!;
      const left = innerHeads.get(head) ?? 0;
      const belongs = whole ? count < expected : !byHead.has(head) && (count < expected || left > 0);
      if (!belongs) break;
      innerHeads.set(head, left - 1);
    }
    spans.push([start, pieces[at + count - 1]![1]]);
    at += count;
  }
  return spans;
}

/** A fence that one entry leaves open would pair up with another's, and hide the entries between them. */
function heedsFences(view: View, text: string, base: readonly Entry[]): boolean {
  if (!/```|~~~/.test(text)) return true;
  if (base.some((entry) => leavesFenceOpen(entry.text))) return false;
  const [heeding, ignoring] = [true, false].map((fences) => new Set(headsOf(text, piecesOf(view, text, fences))));
  return base.map((entry) => firstLine(entry.text)).every((head) => heeding!.has(head) || !ignoring!.has(head));
}

function headsOf(text: string, pieces: readonly Span[]): string[] {
  return pieces.map((piece) => firstLine(text.slice(...piece)).trimEnd());
}

function piecesOf(view: View, text: string, fences: boolean): Span[] {
  const pieces: Span[] = [];
  let from = 0;
  const cut = (end: number, next: number): void => {
    const start = skipSpace(text.slice(0, end), from);
    if (start < end) checkEntryCount(pieces.push([start, skipSpaceBack(text, end)]));
    from = next;
  };
  const fenced = fencedIn(fences ? text : '');
  if (view.format === 'phrase' || view.format === 'document' || openerOf(view) === undefined) {
    for (const { index, 0: separator } of text.matchAll(SEPARATORS[view.format])) {
      if (!fenced(index)) cut(index, index + separator.length);
    }
  } else {
    for (let at = lineEnd(text, 0) + 1; at < text.length; at = lineEnd(text, at) + 1) {
      if (opensEntry(view, text.slice(at, lineEnd(text, at))) && !fenced(at)) cut(at, at);
    }
  }
  cut(text.length, text.length);
  return pieces;
}

function opensEntry(view: View, line: string): boolean {
  if (skipSpace(line, 0) > 1 || hitAt(openerOf(view)!, line, 0) === undefined) return false;
  const { kind, literals } = view.blocks[0]!;
  // `**Note** this` in a description does not open an entry of `**{title}**`.
  const closer =
    kind === 'paragraph' && view.blocks.length > 1 && !literals.join('').includes('\n') ? literals.at(-1)! : '';
  return line.trimEnd().endsWith(closer.trim());
}
