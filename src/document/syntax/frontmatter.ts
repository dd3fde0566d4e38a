/** Finds the frontmatter of a text with Unix line ends, and cuts it into pairs. */
import { jsonPairs } from './json-pairs.ts';
import { countBreaks } from './lines.ts';
import { tomlPairs } from './toml-pairs.ts';
import { type Pair, type Pairs, yamlPairs } from './yaml-outline.ts';

export type Syntax = 'yaml' | 'toml' | 'json';

export interface Frontmatter extends Pairs {
  readonly syntax: Syntax;
  /** With its fences, and the blank line after it. */
  readonly text: string;
}

/** The pairs lie between `from` and `to`, and the body starts at `end`. */
export interface Fences {
  readonly from: number;
  readonly to: number;
  readonly end: number;
  /** A frontmatter that is never closed ends at a blank line. */
  readonly isClosed: boolean;
}

const FENCES = {
  yaml: { opener: /^\s*---[ \t]*(?:\n|$)/, closer: /\n(?:---|\.\.\.)[ \t]*(?:\n(?:[ \t]*\n)?|$)/ },
  toml: { opener: /^\s*\+\+\+[ \t]*(?:\n|$)/, closer: /\n\+\+\+[ \t]*(?:\n(?:[ \t]*\n)?|$)/ },
} as const;
/** Hugo writes an object with no fences. Eleventy and others put one between dashes. */
const JSON_OPENER = /^(---[ \t]*\n\s*)?(?=\{\s*["}])/;

export function fencesOf(text: string, syntax: keyof typeof FENCES): Fences | undefined {
  const from = FENCES[syntax].opener.exec(text)?.[0].length;
  if (from === undefined) return undefined;
  const rest = text.slice(from - 1);
  const closer = FENCES[syntax].closer.exec(rest);
  const ending = closer ?? /\n[ \t]*\n/.exec(rest);
  if (ending === null) return { from, to: text.length, end: text.length, isClosed: false };
  const to = from + ending.index;
  return { from, to, end: to - 1 + ending[0].length, isClosed: closer !== null };
}

/** The frontmatter in any syntax, as far as it can be read. */
export function outlineFrontmatter(text: string): Frontmatter | undefined {
  const json = JSON_OPENER.exec(text)?.[0];
  if (json !== undefined) return outlineJson(text, json.length);
  const syntax = FENCES.toml.opener.test(text) ? 'toml' : 'yaml';
  const fences = fencesOf(text, syntax);
  if (fences === undefined) return undefined;
  const { from, to, end, isClosed } = fences;
  const read = (syntax === 'yaml' ? yamlPairs : tomlPairs)(text.slice(0, to), from, 1 + countBreaks(text, 0, from));
  const unclosed = isClosed ? [] : [{ line: 1, cause: 'the frontmatter is never closed' }];
  return { ...read, faults: [...unclosed, ...read.faults], syntax, text: text.slice(0, end) };
}

function outlineJson(text: string, from: number): Frontmatter {
  const object = jsonPairs(text, from);
  const closer = from === 0 ? /^[ \t]*(?:\n(?:[ \t]*\n)?|$)/ : /^\s*\n---[ \t]*(?:\n(?:[ \t]*\n)?|$)/;
  const rest = object && closer.exec(text.slice(object.end))?.[0];
  if (object !== undefined && rest !== undefined)
    return { ...object, syntax: 'json', text: text.slice(0, object.end + rest.length) };
  const faults = [{ line: 1, cause: 'the frontmatter is not valid JSON' }];
  return { pairs: [], faults, indent: 0, insertAt: 0, syntax: 'json', text: '' };
}

/** Of a key that is given twice, the last counts. */
export function lastPairs({ pairs }: Pairs): Map<string, Pair> {
  return new Map(pairs.map((pair) => [pair.key, pair]));
}
