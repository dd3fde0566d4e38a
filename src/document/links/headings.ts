/** The headings of a Markdown text with Unix line ends, and the anchors by which links name them. */
import { folded } from '../../model/values/unicode.ts';
import type { Span } from '../places/yaml-words.ts';
import { outlineFrontmatter } from '../syntax/frontmatter.ts';
import { parser, percentDecoded, type WrittenLink } from './find.ts';

/** Its span is that of its text. */
export interface Heading extends Span {
  readonly text: string;
  readonly level: number;
}

export function headingsIn(text: string): Heading[] {
  const start = outlineFrontmatter(text)?.text.length ?? 0;
  const body = text.slice(start);
  const lineStarts = [0, ...[...body.matchAll(/\n/g)].map(({ index }) => index + 1)];
  return parser()
    .parse(body, {})
    .flatMap(({ type, tag, map }, at, tokens) => {
      const own = type === 'heading_open' ? tokens[at + 1]!.content.split('\n', 1)[0]! : '';
      const found = own === '' ? -1 : body.indexOf(own, lineStarts[map![0]]);
      const from = start + found;
      return found < 0 ? [] : { text: own, level: Number(tag.slice(1)), from, to: from + own.length };
    });
}

/** A wikilink names a heading by its text, and a Markdown link by the slug that GitHub gives it. */
export function anchorFor(kind: WrittenLink['kind'], heading: string): string {
  if (kind === 'wiki')
    return heading
      .replace(/[[\]|#]/g, ' ')
      .replace(/ +/g, ' ')
      .trim();
  return folded(heading)
    .replace(/[^\p{L}\p{M}\p{N} _-]/gu, '')
    .replaceAll(' ', '-');
}

export function namesHeading(anchor: string, heading: string): boolean {
  const slugOf = (text: string): string => anchorFor('markdown', text).replace(/-+/g, '-').replace(/^-|-$/g, '');
  return anchor === heading || (slugOf(heading) !== '' && slugOf(percentDecoded(anchor)) === slugOf(heading));
}

/** What follows the last `#` of a link. */
export function anchorOf(text: string, { kind, to, end }: WrittenLink): (Span & { readonly text: string }) | undefined {
  const pattern = kind === 'wiki' ? /^(\s*(?:#[^#|\]]*)*#)([^#|\]]*?)(?=\\?\||\])/ : /^(#)([^\s)>]*)/;
  const [, lead, anchor] = pattern.exec(text.slice(to, end)) ?? [];
  return anchor ? { text: anchor, from: to + lead!.length, to: to + lead!.length + anchor.length } : undefined;
}

/** The links to a heading of their own text. Having no path, they are no links to `linksIn`. */
export function ownAnchorsIn(text: string): WrittenLink[] {
  return [...text.matchAll(/(\[\[)#[^[\]\n]+\]\]|\]\(#[^\s)]+\)/g)].map(({ 0: whole, 1: wiki, index }) => ({
    kind: wiki ? 'wiki' : 'markdown',
    path: '',
    from: index + 2,
    to: index + 2,
    start: index,
    end: index + whole.length,
  }));
}

/** The text with those of these links, which come in the order written, that name one heading naming another. */
export function withAnchorsRenamed(text: string, links: readonly WrittenLink[], from: string, to: string): string {
  return links.reduceRight((result, link) => {
    const anchor = anchorOf(text, link);
    if (anchor === undefined || !namesHeading(anchor.text, from)) return result;
    return result.slice(0, anchor.from) + anchorFor(link.kind, to) + result.slice(anchor.to);
  }, text);
}
