import { stringify } from 'yaml';
import { isList, isMap, type Json, type Scalar } from '../../model/entity.ts';
import { isText } from '../../model/schema/lookup.ts';
import type { Field } from '../../model/schema/schema.ts';
import { withPrefix } from './lines.ts';
import { doubleQuoted, isMisreadBare } from './yaml-1-1.ts';

/** Whether a value is known to be text, so that `2031-04-09` is no date. */
export type Meaning = 'text' | 'any';

const MAX_INLINE_MEMBERS = 5;
const MAX_INLINE_WIDTH = 80;
/** Maps this far below a file's entity are written inline, where they fit. */
export const INLINE_DEPTH = 2;

// The library takes microseconds for each scalar, so the common ones are written directly, exactly as it would.
const STARTS_AS_TEXT = /^(?:[A-Za-z_(/\u00c0-\ud7ff]|\d{4}-[\dQW]|\d+ \w)/;
const KEYWORD = /^(?:[Nn]ull|NULL|[Tt]rue|TRUE|[Ff]alse|FALSE)$/;
const NEEDS_QUOTES = /[^ -~\u00a0-\ud7ff]|: | #|[: ]$/;
const NO_SIMPLE_BLOCK = /[^\n -~\u00a0-\ud7ff]|^\s|\s$/;

export function meaningOf(field: Field): Meaning {
  return isText(field) || field.dataType === 'option' ? 'text' : 'any';
}

function isPlain(text: string): boolean {
  return STARTS_AS_TEXT.test(text) && !NEEDS_QUOTES.test(text) && !KEYWORD.test(text);
}

function direct(value: Scalar | null, meaning: Meaning): string | undefined {
  if (typeof value === 'string' && isMisreadBare(value, meaning === 'any')) return doubleQuoted(value);
  if (typeof value === 'string') return isPlain(value) ? value : undefined;
  return Object.is(value, -0) ? undefined : String(value);
}

/** A scalar as it follows `key: ` or `- ` that stands at column `indent`. */
export function scalarText(value: Scalar | null, indent: number, meaning: Meaning = 'any'): string {
  const plain = direct(value, meaning);
  if (plain !== undefined) return plain;
  if (typeof value === 'string' && value.includes('\n') && !NO_SIMPLE_BLOCK.test(value)) {
    return withPrefix(`|-\n${value}`, ' '.repeat(indent + 2));
  }
  return withPrefix(stringify({ v: value }, { lineWidth: 0 }).slice('v: '.length, -1), ' '.repeat(indent));
}

/** A value on one line, as it stands between brackets. */
export function flowText(value: Json, meaning: Meaning = 'any'): string {
  if (isList(value))
    return value.length === 0 ? '[]' : `[ ${value.map((member) => flowText(member, meaning)).join(', ')} ]`;
  if (isMap(value)) {
    const pairs = Object.entries(value).map(([key, member]) => `${keyText(key)}: ${flowText(member)}`);
    return pairs.length === 0 ? '{}' : `{ ${pairs.join(', ')} }`;
  }
  if (isSeveralLines(value)) return doubleQuoted(String(value));
  // PyYAML ends a bare value between brackets at a question mark.
  if (typeof value === 'string' && value.includes('?')) return doubleQuoted(value);
  const plain = direct(value, meaning);
  if (plain !== undefined && (plain.startsWith('"') || !/[[\]{},]/.test(plain))) return plain;
  return stringify([value], { lineWidth: 0, collectionStyle: 'flow' }).slice('[ '.length, -' ]\n'.length);
}

export function keyText(key: string): string {
  // The readers of YAML 1.1 that are in use take `y` and `n` as text, and both are common keys.
  const isWord = /^[$A-Za-z_][\w-]*$/.test(key) && !KEYWORD.test(key);
  return isWord && (key.length === 1 || !isMisreadBare(key, false)) ? key : flowText(key, 'text');
}

function isSeveralLines(value: Json): boolean {
  return typeof value === 'string' && value.includes('\n');
}

function isOneLineScalar(value: Json): boolean {
  return (value === null || typeof value !== 'object') && !isSeveralLines(value);
}

/** The inline form of a short list of scalars, or of a small map of scalars and lists of them. */
export function inlineText(value: Json, meaning: Meaning = 'any'): string | undefined {
  const members = isList(value) ? value : isMap(value) ? Object.values(value) : [];
  const scalars = isList(value) ? members : members.flat();
  const fits = members.length <= MAX_INLINE_MEMBERS && scalars.every(isOneLineScalar);
  return fits && nominalWidth(value) <= MAX_INLINE_WIDTH ? flowText(value, meaning) : undefined;
}

/** The width by which Binder chooses the inline form. It counts neither quotes nor the blanks inside `[ ]`. */
function nominalWidth(value: Json): number {
  if (isList(value)) return value.reduce<number>((sum, member) => sum + nominalWidth(member) + 2, 0);
  if (!isMap(value)) return String(value).length;
  return Object.entries(value).reduce((sum, [key, member]) => sum + key.length + nominalWidth(member) + 4, 2);
}

/** What follows the colon of a key at column `indent`. `depth` counts the maps around the value. */
export function valueText(
  value: Json,
  indent: number,
  depth: number,
  lists: 'block' | 'inline' = 'inline',
  meaning: Meaning = 'any',
): string {
  if (value === null || typeof value !== 'object') return ` ${scalarText(value, indent, meaning)}`;
  const empty = Object.keys(value).length === 0;
  const mayInline = empty || (isList(value) ? lists === 'inline' : depth >= INLINE_DEPTH);
  const inline = mayInline ? inlineText(value, meaning) : undefined;
  if (inline !== undefined) return ` ${inline}`;
  const margin = `\n${' '.repeat(indent + 2)}`;
  const lines = isList(value)
    ? value.map((member) => `-${itemText(member, indent + 2, depth, meaning)}`)
    : Object.entries(value).map(([key, member]) => `${keyText(key)}:${valueText(member, indent + 2, depth + 1)}`);
  return margin + lines.join(margin);
}

/** What follows a dash at column `indent`. */
export function itemText(member: Json, indent: number, depth: number, meaning: Meaning = 'any'): string {
  const text = valueText(member, indent, depth, 'inline', meaning);
  return text.startsWith('\n') ? ` ${text.slice(indent + 3)}` : text;
}
