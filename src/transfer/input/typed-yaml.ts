import { parseYaml, type YamlPath } from '../../document/syntax/yaml-input.ts';
import { withoutComment } from '../../document/syntax/yaml-values.ts';
import { BUILT_IN_RECORDS } from '../../model/schema/built-in.ts';
import { isText } from '../../model/schema/lookup.ts';
import { isList, type Json } from '../../model/entity.ts';
import { type Failure, invalid, isFailure } from '../../model/failure.ts';
import { quote } from '../../model/wording.ts';
import type { TypedInput } from './json.ts';

const TEXT_FORMATS: readonly unknown[] = ['line', 'block', 'section', 'document'];
const DASHES_AND_KEY = /^\s*(?:-\s+)*(?:[^\s#:][^:]*:\s+)?/;

/** A file may define its own fields, so only the built-in ones are known while it is parsed. In others, `#12` is text. */
function isProse(key: string, afterHash: string): boolean {
  const field = BUILT_IN_RECORDS.fields.get(key);
  if (field !== undefined && !isText(field)) return false;
  return /^#\d/.test(afterHash) || (TEXT_FORMATS.includes(field?.format) && key !== 'path' && key !== 'view');
}

/** One YAML document, with its scalars as they were typed. */
export function typedYaml(text: string): TypedInput {
  const input = parsed(text);
  const lines = /[ \t]#\S/.test(text) ? text.split('\n') : [];
  const warnings: Failure[] = [];

  /** The value as a text field of the drive would read it, where that has more than YAML found. */
  const withHash = (source: string, path: YamlPath): string | undefined => {
    const line = input.lineOf(path) ?? 0;
    const written = (lines[line - 1] ?? '').replace(DASHES_AND_KEY, '');
    if (withoutComment(written, 'typed') !== source) return undefined;
    const whole = withoutComment(written, 'text');
    const rest = whole.slice(source.length).trim();
    if (rest === '') return undefined;
    if (isProse(String(path.at(-1)), rest)) return whole;
    warnings.push(invalid(`${quote(rest)} was read as a comment; if it is text, quote the value`, '', { line }));
    return undefined;
  };

  const asTyped = (value: Json, path: YamlPath): Json => {
    if (value === null) return value;
    if (isList(value)) return value.map((item, at) => asTyped(item, [...path, at]));
    if (typeof value === 'object') {
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, asTyped(item, [...path, key])]));
    }
    const source = typeof value === 'string' ? value : (input.spellingOf(path) ?? String(value));
    return (lines.length > 0 ? withHash(source, path) : undefined) ?? (source === String(value) ? value : source);
  };
  return { value: asTyped(input.value, []), lineOf: input.lineOf, warnings };
}

/** The parser's own words for these would not show what cannot be seen. */
function parsed(text: string): ReturnType<typeof parseYaml> {
  try {
    return parseYaml(text);
  } catch (error) {
    if (!isFailure(error, 'invalid')) throw error;
    const lines = text.split('\n');
    const near = (pattern: RegExp): number =>
      lines.findIndex((line, at) => Math.abs(at + 1 - (error.spot.line ?? 0)) < 2 && pattern.test(line)) + 1;
    const [tab, noBreak] = [near(/^ *\t/), near(/^[ -]*(?:[\w$-]+:)?\u00a0/)];
    if (tab > 0) throw invalid('bad YAML: the line is indented with a tab', 'Indent with blanks.', { line: tab });
    if (noBreak === 0) throw error;
    throw invalid('bad YAML: a no-break space stands for a blank', 'Type that blank again.', { line: noBreak });
  }
}
