import { countBreaks } from '../syntax/lines.ts';
import { jsonPairs } from './json-pairs.ts';
import type { FrontPair, Pairs } from './pairs.ts';
import { tomlPairs } from './toml-pairs.ts';
import { yamlPairs } from './yaml-pairs.ts';

export type Syntax = 'yaml' | 'toml' | 'json';

export interface Front extends Pairs {
  readonly syntax: Syntax;
  /** With its fences, and the blank line after it. */
  readonly text: string;
}

const OPENER = /^(?:[ \t]*\n){0,8}(---|\+\+\+)[ \t]*(?:\n|$)/;
/** Hugo writes an object with no fences. Eleventy and others put one between dashes. */
const JSON_OPENER = /^(---[ \t]*\n\s*)?(?=\{\s*["}])/;

/** The frontmatter of a text with Unix line ends, as far as it can be read. One that is never closed ends at a blank line. */
export function outlineFront(text: string): Front | undefined {
  const json = JSON_OPENER.exec(text)?.[0];
  if (json !== undefined) return outlineJson(text, json.length);
  const opener = OPENER.exec(text);
  if (opener === null) return undefined;
  const syntax = opener[1] === '---' ? 'yaml' : 'toml';
  const from = opener[0].length;
  const find = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = from - 1;
    return pattern.exec(text);
  };
  const closer = find(
    syntax === 'yaml' ? /\n(?:---|\.\.\.)[ \t]*(?:\n(?:[ \t]*\n)?|$)/g : /\n\+\+\+[ \t]*(?:\n(?:[ \t]*\n)?|$)/g,
  );
  const ending = closer ?? find(/\n[ \t]*\n/g);
  const [to, end] = ending === null ? [text.length, text.length] : [ending.index + 1, ending.index + ending[0].length];
  const line = 1 + countBreaks(text, 0, from);
  const read = (syntax === 'yaml' ? yamlPairs : tomlPairs)(text.slice(0, to), from, line);
  const unclosed = closer === null ? [{ line: 1, cause: 'the frontmatter is never closed' }] : [];
  return { ...read, faults: [...unclosed, ...read.faults], syntax, text: text.slice(0, end) };
}

function outlineJson(text: string, from: number): Front {
  const object = jsonPairs(text, from);
  const closer = from === 0 ? /^[ \t]*(?:\n(?:[ \t]*\n)?|$)/ : /^\s*\n---[ \t]*(?:\n(?:[ \t]*\n)?|$)/;
  const rest = object && closer.exec(text.slice(object.end))?.[0];
  if (object !== undefined && rest !== undefined)
    return { ...object, syntax: 'json', text: text.slice(0, object.end + rest.length) };
  const faults = [{ line: 1, cause: 'the frontmatter is not valid JSON' }];
  return { pairs: [], faults, indent: 0, room: 0, syntax: 'json', text: '' };
}

/** Of a key that is given twice, the last counts. */
export function lastPairs({ pairs }: Pairs): Map<string, FrontPair> {
  return new Map(pairs.map((pair) => [pair.key, pair]));
}
