/** Gives links other paths, and leaves every other character of the text as it is. */
import type { WrittenLink } from './find.ts';

/** A wikilink has no escapes. A backtick or `<` could make code or HTML of the text after it. */
const UNFIT_FOR_WIKILINK = /[[\]|#`<\n\r]|^\s|[\s\\]$/;
/** What would end a destination, or be read as something else. A backtick could start code, and a bar a table's cell. */
const SPECIAL = /[\p{Cc}%#?\\<>`|:{[\]]|&(?=[#\w]+;)/gu;
const SPECIAL_IF_BARE = /[\s()]/g;

export function canName(kind: WrittenLink['kind'], path: string): boolean {
  return kind === 'markdown' || !UNFIT_FOR_WIKILINK.test(path);
}

/** `paths` has links of this text, in the order written. */
export function withPaths(text: string, paths: ReadonlyMap<WrittenLink, string>): string {
  let [result, done] = ['', 0];
  for (const [link, path] of paths) {
    result += text.slice(done, link.from) + (link.kind === 'wiki' ? path : destinationFor(text, link, path));
    done = link.to;
  }
  return result + text.slice(done);
}

/** Letters beyond ASCII are escaped only where the old destination had them so. */
export function destinationFor(text: string, { from, to }: Pick<WrittenLink, 'from' | 'to'>, path: string): string {
  let spelled = path.replace(SPECIAL, escaped);
  if (text[from - 1] !== '<') spelled = spelled.replace(SPECIAL_IF_BARE, escaped);
  return /%[c-f][\da-f]/i.test(text.slice(from, to)) ? spelled.replace(/\P{ASCII}/gu, escaped) : spelled;
}

function escaped(character: string): string {
  return Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&');
}
