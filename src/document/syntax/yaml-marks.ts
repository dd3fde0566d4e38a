/**
 * Anchors, aliases and tags. People also start a text with `&`, `*` or `!`, so these tell where YAML's meaning is
 * likely meant. They only propose: the library reads the value, and what it rejects stays text.
 */

const NAME = String.raw`([^\s,[\]{}]+)`;
const NODE_START = String.raw`(?:^[ \t]*|[:?-][ \t]+|[[{,][ \t]*)`;
const ANCHORS = new RegExp(String.raw`${NODE_START}(?:![^\s,[]*[ \t]+)?&${NAME}`, 'gm');
const ALIASES = new RegExp(String.raw`${NODE_START}\*${NAME}(?=[ \t]*(?:[,\]}#]|:\s|$))`, 'gm');

const GAP = String.raw`[ \t]*(?:#.*)?\n`;
const LEAD = String.raw`^(?:${GAP})*[ \t]*`;
const MARKS = String.raw`[&!]\S*(?:[ \t]+[&!]\S*)?`;
const STARTS_WITH_MARK = new RegExp(`${LEAD}[&!]`);
const STANDARD_TAG = new RegExp(String.raw`${LEAD}(?:&\S+[ \t]+)?(?:!!\w+|!<\S+>)\s`);
const BEFORE_STRUCTURE = new RegExp(String.raw`${LEAD}${MARKS}(?:[ \t]+["'[{|>]|(?=\s)(?:${GAP})+[ \t]*[^\s#])`);
const PLAIN_ANCHOR = /(?:^|[:[{,-])\s+&[\w-]+\s+[^\s#]/;

/** What stands before a key: `&who owner: Ann`. */
export const KEY_MARKS = new RegExp(String.raw`^${MARKS}[ \t]+`);

export function anchorsIn(text: string): string[] {
  return text.includes('&') ? Array.from(text.matchAll(ANCHORS), (match) => match[1]!) : [];
}

export function aliasesIn(text: string): string[] {
  return text.includes('*') ? Array.from(text.matchAll(ALIASES), (match) => match[1]!) : [];
}

export function startsWithMark(value: string): boolean {
  return STARTS_WITH_MARK.test(value);
}

/** `!!str 1`, `! 'a'` and `&list [a]`, but not `!important thing` or `&amp co`. */
export function isSurelyMarked(value: string): boolean {
  return startsWithMark(value) && (STANDARD_TAG.test(value) || BEFORE_STRUCTURE.test(value));
}

/** An anchor as dumpers name them, whether or not an alias uses it. */
export function hasPlainAnchor(value: string): boolean {
  return value.includes('&') && PLAIN_ANCHOR.test(value);
}
