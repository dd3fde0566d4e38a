import { normalized } from '../../model/values/unicode.ts';
import { isSpace, skipSpace, skipSpaceBack } from '../syntax/lines.ts';

/** What must lie between a literal and its neighbour. */
type Edge = 'nothing' | 'blank' | 'line';

/** The text of a view between two slots, as people may retype it: other blanks, bullets, letter case and accents. */
export interface Literal {
  /** Without the white space around it. Empty where only white space parts two slots. */
  readonly core: string;
  readonly lead: Edge;
  readonly trail: Edge;
  /** A blank line parts the slots on its two sides. */
  readonly parts: boolean;
  readonly sticky: RegExp;
  readonly anywhere: RegExp;
}

/** A place where a literal stands. `before` is where the text before it ends, not counting white space. */
export interface Hit {
  readonly before: number;
  readonly start: number;
  readonly end: number;
}

/** People drop the blank beside these. */
const NEEDS_NO_BLANK = /[:;,()[\]*_|]/;

/** `opens` and `closes` say that it stands at the start or end of its view. */
export function compileLiteral(text: string, opens: boolean, closes: boolean): Literal {
  const core = text.trim();
  const start = core === '' ? text.length : text.indexOf(core);
  const [before, after] = core === '' ? [text, text] : [text.slice(0, start), text.slice(start + core.length)];
  const edge = (space: string, outer: boolean, beside: string): Edge =>
    outer || space.includes('\n') ? 'line' : space === '' || NEEDS_NO_BLANK.test(beside) ? 'nothing' : 'blank';
  const lead = edge(before, opens, core.slice(0, 1));
  const trail = edge(after, closes, /(?:^|\s)\*$/.test(core) ? '' : core.slice(-1));
  const source = core === '' ? '\\s+' : rawValueOf(core, lead === 'line', after !== '');
  const [sticky, anywhere] = [new RegExp(source, 'iy'), new RegExp(source, 'ig')];
  return { core, lead, trail, parts: before.includes('\n\n'), sticky, anywhere };
}

function rawValueOf(core: string, opensLine: boolean, blankFollows: boolean): string {
  const tokens = normalized(core).match(/\s+|-+|\d+[.)]|[^]/gu)!;
  return tokens
    .map((token, at) => {
      const [previous, next] = [tokens[at - 1], tokens[at + 1]];
      if (token.includes('\n')) return '[^\\S\\n]*\\n\\s*';
      if (token.trim() === '') return /[:|,[]/.test(previous!) || next === '|' ? '[^\\S\\n]*' : '[^\\S\\n]+';
      const isMarker =
        (previous === undefined ? opensLine : previous.includes('\n')) &&
        (next === undefined ? blankFollows : next.trim() === '');
      if (isMarker && /^[-*+]$/.test(token)) return '[-*+]';
      if (isMarker && /^\d+[.)]$/.test(token)) return '\\d{1,9}[.)]';
      if (token.startsWith('-') && core.includes('|')) return '(?<!-)-+';
      const decomposed = token.normalize('NFD');
      return decomposed === token ? token.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&') : `(?:${token}|${decomposed})`;
    })
    .join('');
}

export function startsLine(text: string, at: number): boolean {
  const from = skipSpaceBack(text, at);
  return from === 0 || text.slice(from, at).includes('\n');
}

export function endsLine(text: string, at: number): boolean {
  const to = skipSpace(text, at);
  return to === text.length || text.slice(at, to).includes('\n');
}

export function leadFits({ lead }: Literal, text: string, start: number): boolean {
  return lead === 'line' ? startsLine(text, start) : lead === 'nothing' || start === 0 || isSpace(text, start - 1);
}

export function trailFits({ trail }: Literal, text: string, end: number): boolean {
  return trail === 'line' ? endsLine(text, end) : trail === 'nothing' || end === text.length || isSpace(text, end);
}

function hitOf(literal: Literal, text: string, start: number, end: number): Hit | undefined {
  if (literal.core === '') {
    const before = skipSpaceBack(text, start);
    return trailFits(literal, text, before) ? { before, start: before, end: before } : undefined;
  }
  const fits = leadFits(literal, text, start) && trailFits(literal, text, end);
  return fits ? { before: skipSpaceBack(text, start), start, end } : undefined;
}

/** The literal as the next thing after `at`. */
export function hitAt(literal: Literal, text: string, at: number): Hit | undefined {
  if (literal.core === '') return hitOf(literal, text, at, at);
  const start = (literal.sticky.lastIndex = skipSpace(text, at));
  return literal.sticky.test(text) ? hitOf(literal, text, start, literal.sticky.lastIndex) : undefined;
}

/** The first hits that start between two offsets. */
export function hitsBetween(literal: Literal, text: string, from: number, to: number, most: number): Hit[] {
  const hits: Hit[] = [];
  const { anywhere, core } = literal;
  anywhere.lastIndex = Math.max(0, from);
  for (let match; hits.length < most && (match = anywhere.exec(text)) && match.index <= to;) {
    const hit = hitOf(literal, text, match.index, anywhere.lastIndex);
    if (hit !== undefined) hits.push(hit);
    if (core !== '') anywhere.lastIndex = match.index + 1;
  }
  return hits;
}
