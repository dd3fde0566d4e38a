import type { Source } from '../yaml-outline.ts';
import { countBreaks } from '../lines.ts';
import { tomlPairs } from './toml-pairs.ts';
import { yamlPairs } from './yaml-pairs.ts';

export type Syntax = 'yaml' | 'toml';

/** A top-level key with its value. */
export interface FrontPair {
  readonly key: string;
  /** In the file's text. */
  readonly at: number;
  /** From the key to the end of the value's last line. */
  readonly text: string;
  /** Where in `text` the colon or equals sign ends. */
  readonly valueAt: number;
  readonly line: number;
  readonly value: Source;
}

export interface Fault {
  readonly line: number;
  readonly cause: string;
}

export interface Pairs {
  readonly pairs: readonly FrontPair[];
  /** Lines that belong to no pair. */
  readonly faults: readonly Fault[];
  /** The column of the keys. */
  readonly indent: number;
  /** The start of the line on which a new pair goes. */
  readonly room: number;
}

export interface Front extends Pairs {
  readonly syntax: Syntax;
  /** With its fences, and the blank line after it. */
  readonly text: string;
}

const OPENER = /^(?:[ \t]*\n){0,8}(---|\+\+\+)[ \t]*(?:\n|$)/;

/** The frontmatter of a text with Unix line ends, as far as it can be read. One that is never closed ends at a blank line. */
export function outlineFront(text: string): Front | undefined {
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

/** Of a key that is given twice, the last counts. */
export function lastPairs({ pairs }: Pairs): Map<string, FrontPair> {
  return new Map(pairs.map((pair) => [pair.key, pair]));
}
