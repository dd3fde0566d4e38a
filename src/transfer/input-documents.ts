import { constants } from 'node:buffer';
import { parseYaml, type YamlPath } from '../document/yaml-input.ts';
import { isList, type Json } from '../model/entity.ts';
import { Failure, isFailure } from '../model/failure.ts';
import { parseJson, type TypedInput } from './json-input.ts';
import { extensionOf, type Source } from './source.ts';
import { linesOf } from './text-stream.ts';

/**
 * The documents of a YAML, JSON or JSON Lines file: one for each line of the latter, as they arrive. The first line
 * tells JSON from JSON Lines, which are often given each other's extension.
 */
export async function* documentsOf(source: Source): AsyncGenerator<Iterable<TypedInput>> {
  const extension = extensionOf(source);
  const isYaml = ['yaml', 'yml'].includes(extension);
  const isJsonLines = ['jsonl', 'ndjson'].includes(extension);
  let byLine = isYaml ? false : undefined;
  const whole: string[] = [];
  let [count, length] = [0, 0];

  for await (const lines of linesOf(source.bytes)) {
    if (byLine === undefined) {
      const first = lines.find((line) => line.trim() !== '');
      if (first !== undefined) byLine = isJson(first) || (isJsonLines && !/^\s*(?:\[|\{\s*$)/.test(first));
    }
    if (byLine) yield eachLine(lines, count + 1);
    else if (lines.length > 0) length += whole[whole.push(lines.join('\n')) - 1]!.length + 1;
    if (length > constants.MAX_STRING_LENGTH) {
      throw new Failure(
        'too-large',
        'the file is too large to be read as one document',
        'Write it as JSON Lines, which is streamed.',
      );
    }
    count += lines.length;
  }
  if (byLine) return;
  const text = whole.join('\n');
  if (text.trim() !== '')
    yield [isYaml ? typedYaml(text) : extension === 'json' || isJsonLines ? parseJson(text) : jsonOrYaml(text)];
}

function* eachLine(lines: readonly string[], first: number): Generator<TypedInput> {
  // Files that were joined together have a BOM at the start of each part.
  for (const [at, line] of lines.entries())
    if (line.trim() !== '') yield parseJson(line.replace(/^\ufeff/, ''), first + at);
}

function isJson(line: string): boolean {
  try {
    return typeof JSON.parse(line) === 'object';
  } catch {
    return false;
  }
}

function jsonOrYaml(text: string): TypedInput {
  try {
    return parseJson(text);
  } catch (error) {
    if (isFailure(error, 'invalid')) return typedYaml(text);
    throw error;
  }
}

function typedYaml(text: string): TypedInput {
  const input = parseYaml(text);
  const asTyped = (value: Json, path: YamlPath): Json => {
    if (value === null || typeof value === 'string') return value;
    if (isList(value)) return value.map((item, at) => asTyped(item, [...path, at]));
    if (typeof value === 'object') {
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, asTyped(item, [...path, key])]));
    }
    const source = input.sourceOf(path) ?? String(value);
    return source === String(value) ? value : source;
  };
  return { value: asTyped(input.value, []), lineOf: input.lineOf };
}
