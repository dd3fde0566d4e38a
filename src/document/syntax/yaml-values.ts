import { invalid } from '../../model/failure.ts';
import { MAX_YAML_DEPTH } from '../../model/limits.ts';
import { quote } from '../../model/wording.ts';
import { firstLine, lineEnd } from './lines.ts';
import { checkEntryCount } from '../sheet.ts';
import { isSurelyMarked, startsWithMark } from './yaml-marks.ts';
import { outlineList, parsed, parsedIfValid, type RawValue, rawValueOf, type Unparsed } from './yaml-outline.ts';
import { tooDeep } from './yaml-tree.ts';

/** In a text field every one-line value is text, and only ` # ` starts a comment. */
export type ScalarMode = 'text' | 'typed';

/** A one-line value taken apart. Together the three are the line. */
export interface OneLine {
  readonly lead: string;
  readonly value: string;
  /** Blanks and comments. */
  readonly trail: string;
}

const BLOCK_HEADER = /^[|>](?:[+-]?\d?|\d[+-])(?:\s+#.*)?$/;
const TOO_DEEP = new RegExp(`^(?:[[{] *(?:\\w+: +)?){${MAX_YAML_DEPTH + 1}}`);

/** Undefined for a value that goes on over further lines. */
export function oneLineOf(source: Unparsed, mode: ScalarMode): OneLine | undefined {
  const { text } = source;
  const line = firstLine(text);
  const start = line.length - line.trimStart().length;
  const rest = text.slice(line.length);
  if (BLOCK_HEADER.test(line.trim()) ? rest.trim() !== '' : /\n[ \t]*[^\s#]/.test(rest)) return undefined;
  const closed = quotedEnd(line, start);
  // Between quotes, a further line that starts with `#` is no comment.
  const mayBeWrapped = closed === undefined && rest.includes('#') && /^\s*(?:[&!]\S*\s+)*["']/.test(line);
  if (mayBeWrapped && parsedIfValid(source) !== source) return undefined;
  const value = closed === undefined ? withoutComment(line.slice(start), mode) : line.slice(start, closed);
  return { lead: line.slice(0, start), value, trail: text.slice(start + value.length) };
}

/** The rest of a line that starts with an unquoted value, up to any comment. */
export function withoutComment(text: string, mode: ScalarMode): string {
  const comment = text.search(mode === 'text' ? /(?:^|\s)#(?:\s|$)/ : /(?:^|\s)#/);
  return (comment < 0 ? text : text.slice(0, comment)).trimEnd();
}

/** Where a quoted value ends, if nothing but a comment follows it. */
function quotedEnd(line: string, start: number): number | undefined {
  const mark = line[start];
  if (mark !== '"' && mark !== "'") return undefined;
  for (let at = start + 1; at < line.length; at++) {
    if (mark === '"' ? line[at] === '\\' : line.startsWith("''", at)) at++;
    else if (line[at] === mark) return /^(?:\s*$|\s+#)/.test(line.slice(at + 1)) ? at + 1 : undefined;
  }
  return undefined;
}

export function isQuoted(value: string): boolean {
  return quotedEnd(value, 0) === value.length;
}

/** A value with an anchor or a tag is the library's to read. Only a text may start with `&` or `!` for another reason. */
export function withMarksRead(source: RawValue, mode: ScalarMode): RawValue {
  const isMarked = source.kind === 'unparsed' && (mode === 'text' ? isSurelyMarked : startsWithMark)(source.text);
  return isMarked ? parsedIfValid(source) : source;
}

/** One scalar as it was typed, without quotes; null where there is none. */
export function scalarOf(written: RawValue, mode: ScalarMode): string | null {
  const source = withMarksRead(written, mode);
  if (source.kind === 'parsed') {
    const { node, line } = source;
    if (node.kind === 'scalar') return node.value === null ? null : node.source;
    throw invalid(`a ${node.kind} stands where one value belongs`, 'Write one value; put it in quotes if it is text.', {
      line,
    });
  }
  const one = oneLineOf(source, mode);
  if (one === undefined) return literalBlock(source) ?? scalarOf(rawValueOf(parsed(source)), mode);
  const { value, trail } = one;
  if (value === '' && /^#\S/.test(trail)) throw commentOrValue(source);
  if (/^(?:|~|null|[|>][+-]?[1-9]?)$/.test(value) || (mode === 'typed' && /^(?:Null|NULL)$/.test(value))) return null;
  if (TOO_DEEP.test(value)) throw tooDeep(source.line);
  if (!isQuoted(value)) return value;
  return /\\|''/.test(value) ? scalarOf(rawValueOf(parsed(source)), mode) : value.slice(1, -1);
}

function commentOrValue({ text, line }: Unparsed): Error {
  const cause = `${quote(firstLine(text).trim())} could be a value or a comment`;
  return invalid(cause, 'Put a value in quotes or drop its "#"; start a comment with "# ".', { line });
}

/** The common `|` and `|-` blocks are read directly: the library needs seconds for megabytes. */
function literalBlock({ text }: Unparsed): string | undefined {
  const header = firstLine(text).trim();
  const body = text.slice(lineEnd(text, 0) + 1);
  const margin = /^ +(?=\S)/.exec(body)?.[0];
  if ((header !== '|' && header !== '|-') || margin === undefined) return undefined;
  const lines = body.split('\n');
  while (lines.at(-1) === '') lines.pop();
  if (lines.at(-1)!.trim() === '' || !lines.every((line) => line === '' || line.startsWith(margin))) return undefined;
  return lines.map((line) => line.slice(margin.length)).join('\n') + (header === '|' ? '\n' : '');
}

/** The items of a list, with dashes or brackets; undefined for one value. */
export function itemsOf(written: RawValue, mode: ScalarMode): RawValue[] | undefined {
  const source = withMarksRead(written, mode);
  if (source.kind === 'parsed') return source.node.kind === 'list' ? source.node.items.map(rawValueOf) : undefined;
  const one = oneLineOf(source, mode);
  if (one === undefined) {
    return BLOCK_HEADER.test(firstLine(source.text).trim())
      ? undefined
      : (outlineList(source) ?? itemsOf(rawValueOf(parsed(source)), mode));
  }
  const { value } = one;
  if (value.startsWith('#')) throw commentOrValue(source);
  if (!value.startsWith('[')) return undefined;
  const simple = /^\[([^[\]{}"']*)\](?:\s+#.*)?$/.exec(value)?.[1];
  if (simple !== undefined && (mode === 'text' || !/[:#]/.test(simple))) {
    const items = simple.split(',');
    checkEntryCount(items.length);
    return items.map((text) => ({ ...source, text }));
  }
  const isOneText = /^\[\[[^[\]]*\]\]|^\[[^[\]"']*\] *[^\s#]/.test(value);
  return mode === 'text' && isOneText ? undefined : itemsOf(rawValueOf(parsed(source)), mode);
}
