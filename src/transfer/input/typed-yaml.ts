import { parseYaml, type YamlPath } from '../../document/syntax/yaml-input.ts';
import { BUILT_IN_RECORDS } from '../../model/schema/built-in.ts';
import { isList, type Json } from '../../model/entity.ts';
import { type Failure, invalid, isFailure } from '../../model/failure.ts';
import { quote } from '../../model/wording.ts';
import type { TypedInput } from './json.ts';

const TEXT_FORMATS: readonly unknown[] = ['line', 'block', 'section', 'document'];

/** One YAML document, with its scalars as they were typed. */
export function typedYaml(text: string): TypedInput {
  const input = parsed(text);
  const lines = / #\S/.test(text) ? text.split('\n') : [];
  const warnings: Failure[] = [];

  /** As in the drive, `title: Fix #12` is all text. The schema is not known here, so other fields get a warning. */
  const withHash = (source: string, path: YamlPath): string | undefined => {
    const line = input.lineOf(path) ?? 0;
    const written = lines[line - 1] ?? '';
    const start = written.indexOf(` ${source} #`);
    const rest = start < 0 ? undefined : /^ #\S.*?(?= # |\s*$)/.exec(written.slice(start + 1 + source.length))?.[0];
    if (rest === undefined || !/[:-]\s*$/.test(written.slice(0, start))) return undefined;
    const field = BUILT_IN_RECORDS.fields.get(String(path.at(-1)));
    if (/^ #\d/.test(rest) || (TEXT_FORMATS.includes(field?.format) && !['path', 'view'].includes(field!.key)))
      return source + rest;
    warnings.push(invalid(`${quote(rest.trim())} was read as a comment; if it is text, quote the value`, '', { line }));
    return undefined;
  };

  const asTyped = (value: Json, path: YamlPath): Json => {
    if (value === null) return value;
    if (isList(value)) return value.map((item, at) => asTyped(item, [...path, at]));
    if (typeof value === 'object') {
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, asTyped(item, [...path, key])]));
    }
    const source = typeof value === 'string' ? value : (input.sourceOf(path) ?? String(value));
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
