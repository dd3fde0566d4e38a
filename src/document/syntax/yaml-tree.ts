import { Composer, type CST, isAlias, isMap, isScalar, Lexer, LineCounter, type ParsedNode, Parser } from 'yaml';
import type { Json, Scalar } from '../../model/entity.ts';
import { Failure, invalid } from '../../model/failure.ts';
import { MAX_FILE_BYTES, MAX_YAML_ALIASES, MAX_YAML_DEPTH } from '../../model/limits.ts';

/** Parsed YAML with aliases resolved, which remembers lines and how each scalar was spelled. */
export type YamlNode = { readonly line: number; readonly value: Json } & (
  | { readonly kind: 'scalar'; readonly source: string }
  | { readonly kind: 'list'; readonly items: readonly YamlNode[] }
  | { readonly kind: 'map'; readonly pairs: ReadonlyMap<string, YamlPair> }
);

export interface YamlPair {
  readonly line: number;
  readonly node: YamlNode;
}

/** Tells YAML that is too big from YAML that is malformed: the latter may still be good as text. */
export class YamlLimit extends Failure {
  constructor(message: string, line: number) {
    super('invalid', message, 'Write the values out, in a flatter form.', { line });
  }
}

export function tooDeep(line: number): YamlLimit {
  return new YamlLimit(`the YAML is nested deeper than the limit of ${MAX_YAML_DEPTH} levels`, line);
}

function tooManyAliases(line: number): YamlLimit {
  return new YamlLimit(`the YAML expands more aliases than the limit of ${MAX_YAML_ALIASES}`, line);
}

function malformed(cause: string, line: number): Failure {
  const remedy = 'Check the indentation and brackets, and put text that holds ": " or " #" in double quotes.';
  return invalid(`bad YAML: ${cause.split('\n')[0]!.slice(0, 200)}`, remedy, { line });
}

export function repeatedKey(key: string, line: number): Failure {
  return invalid(`${JSON.stringify(key)} is given twice`, 'Keep one of the two lines.', { line });
}

/** The library builds about a kilobyte for each token, so one value of a save may bring it only so many. */
const MAX_TOKENS_OF_A_VALUE = 50_000;

/** `first` is the number of the text's first line. */
export function parseYamlTree(text: string, first: number, mostTokens = MAX_TOKENS_OF_A_VALUE): YamlNode {
  const lines = new LineCounter();
  lines.addNewLine(0);
  const lineAt = (offset: number): number => lines.linePos(offset).line + first - 1;
  // The library's own test for repeated keys is quadratic.
  const composer = new Composer({ uniqueKeys: false, resolveKnownTags: false, schema: 'core' });
  let root: ParsedNode | undefined;
  for (const { contents, errors, range } of composer.compose(
    tokensOf(text, lines, lineAt, mostTokens),
    true,
    text.length,
  )) {
    if (errors[0] !== undefined) throw malformed(errors[0].message, lineAt(errors[0].pos[0]));
    if (contents === null || (isScalar(contents) && contents.value === null)) continue;
    if (root !== undefined) throw malformed('a second document starts here', lineAt(range[0]));
    root = contents;
  }
  return resolve(root ?? null, lineAt, first);
}

/** Feeds the parser a lexeme at a time, so that a bomb is refused before it is built. */
function* tokensOf(
  text: string,
  lines: LineCounter,
  lineAt: (offset: number) => number,
  most: number,
): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  let aliases = 0;
  let count = 0;
  let previous = '';
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) {
      if (token.type === 'error') throw malformed(token.message, lineAt(token.offset));
      yield token;
    }
    // Beside the collections, the stack holds the document and one scalar.
    if (parser.stack.length > MAX_YAML_DEPTH + 2) throw tooDeep(lineAt(parser.offset));
    if (lexeme.startsWith('*') && previous !== SCALAR_FOLLOWS && ++aliases > MAX_YAML_ALIASES) {
      throw tooManyAliases(lineAt(parser.offset));
    }
    if (++count > most) {
      const cause = `the value has more parts than the limit of ${most} YAML tokens`;
      throw invalid(cause, 'Write it without brackets or aliases, one item to a line.', { line: lineAt(0) });
    }
    previous = lexeme;
  }
  yield* parser.end();
}

const SCALAR_FOLLOWS = '\x1f';

interface Anchored {
  readonly node: YamlNode;
  readonly aliases: number;
  readonly size: number;
  readonly height: number;
}

function resolve(root: ParsedNode | null, lineAt: (offset: number) => number, first: number): YamlNode {
  const anchors = new Map<string, Anchored>();
  let [aliases, copied, deepest] = [0, 0, 0];

  function visit(node: ParsedNode | null, depth: number, near: number): YamlNode {
    if (node === null) return { kind: 'scalar', line: near, value: null, source: '' };
    const line = lineAt(node.range[0]);
    if (isAlias(node)) return expand(node.source, depth, line);
    const before = { aliases, copied, deepest };
    deepest = isScalar(node) ? depth : depth + 1;
    if (deepest > MAX_YAML_DEPTH) throw tooDeep(line);
    let made: YamlNode;
    if (isScalar(node)) made = scalarNode(node.value, node.source, line);
    else if (isMap(node)) made = mapNode(node.items, depth + 1, line);
    else {
      const items = node.items.map((item) => visit(item, depth + 1, line));
      made = listNode(items, line);
    }
    if (node.anchor !== undefined) {
      const size = node.range[1] - node.range[0] + copied - before.copied;
      anchors.set(node.anchor, { node: made, aliases: aliases - before.aliases, size, height: deepest - depth });
    }
    deepest = Math.max(deepest, before.deepest);
    return made;
  }

  function expand(name: string, depth: number, line: number): YamlNode {
    const target = anchors.get(name);
    if (target === undefined) throw malformed(`the alias *${name} has no anchor before it`, line);
    aliases += 1 + target.aliases;
    copied += target.size;
    deepest = Math.max(deepest, depth + target.height);
    if (aliases > MAX_YAML_ALIASES) throw tooManyAliases(line);
    if (deepest > MAX_YAML_DEPTH) throw tooDeep(line);
    if (copied > MAX_FILE_BYTES) throw new YamlLimit('the YAML aliases expand beyond the limit of 32 MiB', line);
    return target.node;
  }

  function mapNode(items: { key: ParsedNode; value: ParsedNode | null }[], depth: number, line: number): YamlNode {
    const pairs = new Map<string, YamlPair>();
    const merged: YamlNode[] = [];
    for (const item of items) {
      const key = visit(item.key, depth, line);
      if (key.kind !== 'scalar') throw malformed('a key must be plain text', key.line);
      const node = visit(item.value, depth, key.line);
      const sources = node.kind === 'list' ? node.items : [node];
      if (key.source === '<<' && sources.every((source) => source.kind === 'map')) merged.push(...sources);
      else if (pairs.has(key.source)) throw repeatedKey(key.source, key.line);
      else pairs.set(key.source, { line: isAlias(item.key) ? lineAt(item.key.range[0]) : key.line, node });
    }
    for (const source of merged) {
      if (source.kind === 'map') for (const [key, pair] of source.pairs) if (!pairs.has(key)) pairs.set(key, pair);
    }
    const value = Object.fromEntries([...pairs].map(([key, pair]) => [key, pair.node.value]));
    return { kind: 'map', line, pairs, value };
  }

  return visit(root, 0, first);
}

function scalarNode(parsed: unknown, source: string, line: number): YamlNode {
  if (source.includes('\0') || !source.isWellFormed()) {
    throw invalid('an escape gives NUL or half a surrogate pair', 'Remove the escape.', { line });
  }
  return typedScalar(parsed, source, line);
}

export function listNode(items: readonly YamlNode[], line: number): YamlNode {
  return { kind: 'list', line, items, value: items.map((item) => item.value) };
}

/** A scalar of any syntax. What JSON cannot hold stays the text that it was: infinity, a date. */
export function typedScalar(parsed: unknown, source: string, line: number): YamlNode {
  const isTyped = parsed === null || typeof parsed === 'boolean' || Number.isFinite(parsed);
  return { kind: 'scalar', line, source, value: isTyped ? (parsed as Scalar | null) : source };
}

/** Stands for a nested value of TOML or JSON, which no field holds. */
export function opaqueMap(line: number): YamlNode {
  return { kind: 'map', line, pairs: new Map(), value: {} };
}
