import type { JSONVisitor } from 'jsonc-parser';
import { library } from '../../document/syntax/on-demand.ts';
import type { YamlPath } from '../../document/syntax/yaml-input.ts';
import type { Json } from '../../model/entity.ts';
import { type Failure, invalid } from '../../model/failure.ts';
import { MAX_YAML_DEPTH } from '../../model/limits.ts';
import { quote } from '../../model/wording.ts';

/** A parsed document in which a number or boolean is text wherever printing it would not give what was typed. */
export interface TypedInput {
  readonly value: Json;
  lineOf(path: YamlPath): number | undefined;
  readonly warnings?: readonly Failure[];
}

/** Entities lie no deeper than this: in a list, in a transaction, in a list. */
const ENTITY_DEPTH = 3;

/** JSON with comments and trailing commas. Unlike `JSON.parse` it tells lines, spellings and repeated keys. */
export function parseJson(text: string, firstLine = 1): TypedInput {
  const value = compactValue(text);
  return value === undefined ? parseTyped(text, firstLine) : { value, lineOf: () => firstLine };
}

/** Most lines were written by a program. One that prints back as it stands has no repeated key and no odd spelling. */
function compactValue(text: string): Json | undefined {
  if (!text.startsWith('{"') || text.includes('\n') || text.split(/[[{]/, MAX_YAML_DEPTH).length === MAX_YAML_DEPTH)
    return undefined;
  try {
    const value = JSON.parse(text) as Json;
    return JSON.stringify(value) === text ? value : undefined;
  } catch {
    return undefined;
  }
}

function parseTyped(text: string, firstLine: number): TypedInput {
  const lines = new Map<string, number>();
  const hasLines = text.includes('\n');
  const root: Json[] = [];
  const open: (Json[] | Record<string, Json>)[] = [root];
  let key = '';

  const add = (value: Json): void => {
    const parent = open.at(-1)!;
    if (Array.isArray(parent)) parent.push(value);
    else if (key === '__proto__') Object.defineProperty(parent, key, { value, enumerable: true });
    else parent[key] = value;
  };
  const begin = (value: (typeof open)[number], line: number, pathOf: () => YamlPath): void => {
    if (hasLines && open.length <= ENTITY_DEPTH + 1) lines.set(pathOf().join('/'), line);
    if (open.length > MAX_YAML_DEPTH)
      throw invalid(`the JSON is nested deeper than the limit of ${MAX_YAML_DEPTH} levels`, 'Flatten it.', { line });
    add(value);
    open.push(value);
  };

  const visitor: JSONVisitor = {
    onObjectBegin: (_offset, _length, line, _column, pathOf) => begin({}, firstLine + line, pathOf),
    onArrayBegin: (_offset, _length, line, _column, pathOf) => begin([], firstLine + line, pathOf),
    onObjectEnd: () => open.pop(),
    onArrayEnd: () => open.pop(),
    onObjectProperty(name, _offset, _length, line, _column, pathOf) {
      if (Object.hasOwn(open.at(-1)!, name))
        throw invalid(`${quote(name)} is given twice`, 'Keep one of the two.', { line: firstLine + line });
      if (hasLines && open.length <= ENTITY_DEPTH + 2) lines.set([...pathOf(), name].join('/'), firstLine + line);
      key = name;
    },
    onLiteralValue(value: Json, offset, length) {
      const spelled = typeof value === 'number' ? text.slice(offset, offset + length) : undefined;
      add(spelled === undefined || spelled === String(value) ? value : spelled);
    },
    onError(_code, offset, _length, line, column) {
      if (open.length === 1 && isLastComma(text.slice(offset))) return;
      throw malformed(text.slice(offset), firstLine + line, column + 1);
    },
  };
  library('jsonc-parser').visit(text, visitor, { allowTrailingComma: true, allowEmptyContent: true });
  return { value: root[0] ?? null, lineOf: (path) => (lines.size === 0 ? firstLine : lines.get(path.join('/'))) };
}

/** Lines that were copied out of a list end in a comma. */
function isLastComma(rest: string): boolean {
  const scanner = library('jsonc-parser').createScanner(rest.replace(/^[,\s]+/, ''), true);
  scanner.scan();
  return rest.startsWith(',') && scanner.getTokenLength() === 0;
}

function malformed(rest: string, line: number, column: number): Failure {
  const found = rest.trim() === '' ? 'it ends too early' : `${quote(rest.slice(0, 12))} is out of place`;
  const remedy = 'Check the quotes, commas and brackets. JSON Lines wants one whole value on each line.';
  return invalid(`bad JSON at column ${column}: ${found}`, remedy, { line });
}
