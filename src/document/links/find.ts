/** The links in a Markdown text. */
import MarkdownIt, { type Env, type Token } from 'markdown-it';

export interface WrittenLink {
  /** An embed counts as the kind of link that follows its `!`. */
  readonly kind: 'wiki' | 'markdown';
  /** What it names: unescaped, and without its anchor. */
  readonly path: string;
  /** Where that is spelled in the text. */
  readonly from: number;
  readonly to: number;
  /** Where the whole link stands. */
  readonly start: number;
  readonly end: number;
}

const MAY_HOLD_LINK = /\[\[|\][(:]/;
/** In a table the bar before a label is written `\|`. */
const WIKILINK = /(?<!\\)!?\[\[([^[\]\n\r|#]*)(?:[|#][^[\]\n\r]*)?\]\]/g;
/** Up to where the destination of an inline link or of a definition starts. A footnote is no definition. */
const BEFORE_DESTINATION = /(?:\]\(|\[[^[\]^][^[\]]*\]:)[ \t]*(?:\r?\n[ \t>]*)?/g;
/** It has a scheme, starts at a site's root, stays on the page, or is for a site generator to fill in. */
const NOT_RELATIVE = /^(?:[a-z][a-z\d+.-]*:|[/#?]|$)|\{[{%]/i;
/** The first `#` or `?` that is not part of a character reference. */
const AFTER_PATH = /\\?(?:(?<!&)#|#(?!\d+;|x[\da-f]+;)|\?)/i;
const LONGEST_DESTINATION = 4096;
const LONGEST_LABEL = 1000;

// markdown-it tells no offsets within a line. So each candidate gets a numbered mark, and the tokens show where it went.
const MARKS = /\uFDD0(\d+)\uFDD1/g;
const LEADING_MARK = /^\uFDD0(\d+)\uFDD1/;
const NOT_MARKDOWN: ReadonlySet<string> = new Set(['code_inline', 'code_block', 'fence', 'html_block', 'html_inline']);

let made: InstanceType<typeof MarkdownIt> | undefined;

export function parser(): InstanceType<typeof MarkdownIt> {
  made ??= Object.assign(new MarkdownIt({ html: true }), { normalizeLink: (url: string) => url });
  return made;
}

/** In the order written. A text without a candidate is not parsed. */
export function linksIn(text: string): WrittenLink[] {
  if (!MAY_HOLD_LINK.test(text)) return [];
  const candidates = [...wikilinksIn(text), ...destinationsIn(text)].sort((a, b) => a.from - b.from);
  if (candidates.length === 0) return [];
  const { hidden, destinations } = whereMarksGo(withMarks(text, candidates));
  // `[[1]](sources.md)` is a Markdown link with brackets in its label.
  const isLabel = (at: number): boolean =>
    destinations.has(at + 1) && candidates[at + 1]!.from <= candidates[at]!.end + 2;
  const isInDestination = (at: number): boolean =>
    destinations.has(at - 1) && candidates[at - 1]!.to > candidates[at]!.from;
  return candidates.filter(({ kind }, at) =>
    kind === 'markdown' ? destinations.has(at) : !hidden.has(at) && !isLabel(at) && !isInDestination(at),
  );
}

function* wikilinksIn(text: string): Generator<WrittenLink> {
  for (const match of text.matchAll(WIKILINK)) {
    const [start, end] = [match.index, match.index + match[0].length];
    const written = match[1]!.replace(/\\$/, '');
    const path = written.trim();
    if (path === '' || (text[end] === '(' && isElsewhere(text, end + 1))) continue;
    const from = text.indexOf('[[', start) + 2 + written.indexOf(path);
    yield { kind: 'wiki', path, from, to: from + path.length, start, end };
  }
}

function* destinationsIn(text: string): Generator<WrittenLink> {
  for (const match of text.matchAll(BEFORE_DESTINATION)) {
    const at = match.index + match[0].length;
    const isBracketed = text[at] === '<';
    const from = isBracketed ? at + 1 : at;
    if (text.startsWith('[[', at) || isElsewhere(text, from)) continue;
    const { helpers, utils } = parser();
    const { ok, pos, str } = helpers.parseLinkDestination(text, at, Math.min(text.length, at + LONGEST_DESTINATION));
    if (!ok || NOT_RELATIVE.test(str)) continue;
    const written = text.slice(from, isBracketed ? pos - 1 : pos).split(AFTER_PATH, 1)[0]!;
    const path = percentDecoded(utils.unescapeAll(written));
    const isInline = match[0].startsWith('](');
    const start = isInline ? startOfLabel(text, match.index) : match.index;
    const end = pos + (isInline ? (/^[^)\n]*\)/.exec(text.slice(pos, pos + LONGEST_LABEL))?.[0].length ?? 0) : 0);
    yield { kind: 'markdown', path, from, to: from + written.length, start, end };
  }
}

/** Tells most destinations that are not relative by their start, which needs no parser. */
function isElsewhere(text: string, from: number): boolean {
  return /^(?:[a-z]+:|[/#])/i.test(text.slice(from, from + 8));
}

/** A `%` that starts no escape stands for itself. */
export function percentDecoded(path: string): string {
  return path.replace(/(?:%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}

function startOfLabel(text: string, close: number): number {
  for (let at = close - 1, depth = 1; at >= Math.max(0, close - LONGEST_LABEL); at--) {
    if (text[at - 1] === '\\') continue;
    depth += Number(text[at] === ']') - Number(text[at] === '[');
    if (depth === 0) return text[at - 1] === '!' ? at - 1 : at;
  }
  return close;
}

function withMarks(text: string, candidates: readonly WrittenLink[]): string {
  const plain = text.replaceAll('\uFDD0', '\uFFFD');
  const parts = candidates.map(
    ({ from }, at) => `${plain.slice(candidates[at - 1]?.from ?? 0, from)}\uFDD0${at}\uFDD1`,
  );
  return parts.join('') + plain.slice(candidates.at(-1)!.from);
}

/** The numbers of the marks that lie in code or HTML, and of those that start a destination. */
function whereMarksGo(marked: string): { hidden: Set<number>; destinations: Set<number> } {
  const [hidden, destinations] = [new Set<number>(), new Set<number>()];
  const noteDestination = (url: unknown): void => {
    const number = LEADING_MARK.exec(String(url))?.[1];
    if (number !== undefined) destinations.add(Number(number));
  };
  const visit = (token: Token): void => {
    if (token.type === 'link_open') noteDestination(token.attrGet('href'));
    if (token.type === 'image') noteDestination(token.attrGet('src'));
    if (NOT_MARKDOWN.has(token.type))
      for (const [, number] of (token.info + token.content).matchAll(MARKS)) hidden.add(Number(number));
    token.children?.forEach(visit);
  };
  const env: Env = {};
  parser().parse(marked, env).forEach(visit);
  for (const { href } of Object.values(env.references ?? {})) noteDestination(href);
  return { hidden, destinations };
}
