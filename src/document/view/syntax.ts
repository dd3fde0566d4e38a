import MarkdownIt, { type Token } from 'markdown-it';
import { unixLines } from '../syntax/lines.ts';
import { type Alignment, type Table, tableLiterals } from './table.ts';

/** From small to large. */
export const POSITIONS = ['phrase', 'line', 'block', 'section', 'document'] as const;
export type Position = (typeof POSITIONS)[number];

/** A top-level block of a view: literals, with a slot between every two. */
export interface Block<S> {
  readonly kind: 'paragraph' | 'heading' | 'list' | 'other';
  readonly literals: readonly string[];
  readonly slots: readonly S[];
  readonly table?: Table;
}

/** A slot as written, and where it stands. */
export interface SlotSite {
  /** Between the braces. */
  readonly source: string;
  readonly position: Position;
  /** The largest format that fits here. */
  readonly room: Position;
  /** Headings and table cells end with their line. */
  readonly oneLine: boolean;
  /** What keeps further lines of a value inside the slot's quote or list item. */
  readonly prefix: string;
}

const markdown = new MarkdownIt({ html: true });
const BRACES = /\{\{|\}\}|\{ *[A-Za-z_][\w-]*(?:\.[\w-]+)* *(?:\|[^{}\n]*)?\}/g;
// Braces stand as numbered marks while markdown-it runs, so that a `|` or `_` in a slot is not taken for Markdown.
const MARK = /\ufdd0(\d+)\ufdd1/g;

interface Marked {
  readonly braces: readonly string[];
  readonly marked: string;
  readonly tokens: Token[];
  /** Undefined for a slot. */
  literalOf(mark: number): string | undefined;
}

function withMarks(content: string): Marked {
  const braces: string[] = [];
  const marked = unixLines(content)
    .replace(/[\ufdd0\ufdd1]/g, '\ufffd')
    .replace(BRACES, (text) => `\ufdd0${braces.push(text) - 1}\ufdd1`);
  const tokens = markdown.parse(marked, {});
  const inCode = marksInCode(tokens);
  const literalOf = (mark: number): string | undefined => {
    const text = braces[mark]!;
    return inCode.has(mark) ? text : text === '{{' || text === '}}' ? text[0] : undefined;
  };
  return { braces, marked, tokens, literalOf };
}

/** A view's text with what stands between each slot's braces rewritten, and all else as it is. */
export function withSlotsRewritten(content: string, rewrite: (source: string) => string): string {
  const { literalOf } = withMarks(content);
  let mark = 0;
  return content.replace(BRACES, (text) =>
    literalOf(mark++) === undefined ? `{${rewrite(text.slice(1, -1))}}` : text,
  );
}

/** Splits a view's text into blocks and finds its slots. */
export function parseView(content: string): Block<SlotSite>[] {
  const { braces, marked, tokens, literalOf } = withMarks(content);
  const split = (text: string): string[] =>
    text.replace(MARK, (mark, number: string) => literalOf(Number(number)) ?? mark).split(/\ufdd0\d+\ufdd1/);
  const places = placesOf(tokens);
  return spansOf(marked.split('\n'), tokens).map(({ text, token }) => {
    const slots = text.split('\n').flatMap((line) =>
      marksIn(line)
        .filter((mark) => literalOf(mark) === undefined)
        .map((mark): SlotSite => {
          const { contained, ...place } = places.get(mark) ?? LOOSE;
          return { ...place, source: braces[mark]!.slice(1, -1), prefix: contained ? prefixOf(line) : '' };
        }),
    );
    const table = tokens[token]?.type === 'table_open' ? tableAt(tokens, token, text, split) : undefined;
    const literals = table === undefined ? split(text) : tableLiterals(table, []);
    return { kind: KINDS[tokens[token]?.type ?? ''] ?? 'other', literals, slots, table };
  });
}

const KINDS: Readonly<Record<string, Block<never>['kind']>> = {
  paragraph_open: 'paragraph',
  heading_open: 'heading',
  bullet_list_open: 'list',
  ordered_list_open: 'list',
};

function marksIn(text: string): number[] {
  return [...text.matchAll(MARK)].map((match) => Number(match[1]));
}

function marksInCode(tokens: readonly Token[]): Set<number> {
  const code = tokens
    .flatMap((token) => [token, ...(token.children ?? [])])
    .filter(({ type }) => type === 'fence' || type === 'code_block' || type === 'code_inline');
  return new Set(code.flatMap((token) => marksIn(token.info + token.content)));
}

/** Link definitions have no token, so the lines between blocks count as blocks too. */
function spansOf(lines: readonly string[], tokens: readonly Token[]): { text: string; token: number }[] {
  const spans: { text: string; token: number }[] = [];
  let done = 0;
  const take = (until: number, token: number): void => {
    const own = lines.slice(done, until);
    const first = own.findIndex((line) => line.trim() !== '');
    if (first >= 0) spans.push({ text: own.slice(first).join('\n').trimEnd(), token });
    done = until;
  };
  tokens.forEach(({ level, map }, at) => {
    if (level !== 0 || !map) return;
    take(map[0], -1);
    take(map[1], at);
  });
  take(lines.length, -1);
  return spans;
}

type Place = Omit<SlotSite, 'source' | 'prefix'> & { readonly contained: boolean };

const LOOSE: Place = { position: 'line', room: 'line', oneLine: false, contained: false };

function placesOf(tokens: readonly Token[]): Map<number, Place> {
  const places = new Map<number, Place>();
  let listDepth = 0;
  tokens.forEach((token, at) => {
    if (token.type.startsWith('list_item_')) listDepth += token.nesting;
    if (token.type !== 'inline') return;
    const { content, level } = token;
    const inParagraph = tokens[at - 1]!.type === 'paragraph_open';
    const inCell = !inParagraph && tokens[at - 1]!.type !== 'heading_open';
    const spanEnds = marksEndingSpans(token);
    for (const match of content.matchAll(MARK)) {
      const next = content[match.index + match[0].length];
      const alone = inParagraph && match[0] === content;
      const position = alone ? paragraphPosition(tokens, at) : next === undefined ? 'line' : 'phrase';
      // A list item's further lines are indented, so a block may end one.
      const endsLine = next === undefined || next === '\n';
      const closesSpan = spanEnds.has(Number(match[1]));
      const inline = endsLine && listDepth > 0 && inParagraph ? 'block' : endsLine || closesSpan ? 'line' : 'phrase';
      const room = alone ? position : inline;
      const isRows = inCell && isRowOfItsOwn(tokens, at);
      places.set(Number(match[1]), {
        position: inCell && !isRows ? 'phrase' : position,
        room,
        oneLine: !inParagraph && !isRows,
        contained: inParagraph && level > 1,
      });
    }
  });
  return places;
}

/** A slot that is last in emphasis or in a link's text takes a line, whatever follows them. */
function marksEndingSpans({ children }: Token): Set<number> {
  const lasts = (children ?? []).filter((_, at, all) => all[at + 1]?.nesting === -1);
  return new Set(lasts.flatMap(({ content }) => marksIn(/\ufdd0\d+\ufdd1$/.exec(content)?.[0] ?? '')));
}

function paragraphPosition(tokens: readonly Token[], inline: number): Position {
  if (tokens[inline]!.level > 1) return 'block';
  if (tokens.length === 3) return 'document';
  const next = tokens[inline + 2]?.type;
  return next === undefined || next === 'heading_open' || next === 'hr' ? 'section' : 'block';
}

/** A slot that is all there is in a table's row stands for rows. */
function isRowOfItsOwn(tokens: readonly Token[], inline: number): boolean {
  if (tokens[inline - 2]!.type !== 'tr_open' || !/^\ufdd0\d+\ufdd1$/.test(tokens[inline]!.content)) return false;
  for (let at = inline + 1; tokens[at]!.type !== 'tr_close'; at++) if (tokens[at]!.content !== '') return false;
  return tokens[inline - 1]!.type === 'td_open' && tokens[inline + 2]!.type !== 'tr_close';
}

function prefixOf(line: string): string {
  return /^(?:[ \t>]|[-*+] |\d{1,9}[.)] )*/.exec(line)![0].replace(/[^>\t]/g, ' ');
}

/** Undefined for a table that cannot be padded, since a slot stands for rows or lies outside its columns. */
function tableAt(
  tokens: readonly Token[],
  open: number,
  text: string,
  split: (text: string) => string[],
): Table | undefined {
  const rows: string[][] = [];
  const alignments: Alignment[] = [];
  for (let at = open; tokens[at]!.type !== 'table_close'; at++) {
    const token = tokens[at]!;
    if (token.type === 'tr_open') rows.push([]);
    if (token.type === 'inline') rows.at(-1)!.push(token.content.replaceAll('|', '\\|'));
    if (token.type === 'th_open') {
      alignments.push((String(token.attrGet('style')).split(':')[1] ?? 'none') as Alignment);
    }
  }
  const whole = marksIn(rows.join()).length === marksIn(text).length && !/^ *\ufdd0\d+\ufdd1 *$/m.test(text);
  return whole ? { rows: rows.map((row) => row.map(split)), alignments } : undefined;
}
