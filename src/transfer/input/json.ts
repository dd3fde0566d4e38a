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
const STRING = String.raw`"[^"\\\n]*(?:\\.[^"\\\n]*)*"?`;
const TOKEN = /["{}[\],\n]|[^\s"{}[\],:]+/g;

/** `JSON.parse`, which tells neither lines nor spellings nor repeated keys; one scan of the text adds them. */
export function parseJson(text: string, firstLine = 1): TypedInput {
  let value: Json;
  try {
    value = JSON.parse(text) as Json;
  } catch (error) {
    const strict = withoutLiberties(text);
    if (strict.trim() === '') return { value: null, lineOf: () => firstLine };
    if (strict !== text) return parseJson(strict, firstLine);
    throw malformed(text, firstLine, String((error as Error).message));
  }
  const { lines, oddNumbers } = scan(text, firstLine);
  if (oddNumbers.length > 0) {
    const cuts = [0, ...oddNumbers, text.length];
    value = JSON.parse(
      cuts
        .slice(1)
        .map((end, at) => text.slice(cuts[at], end))
        .join('"'),
    ) as Json;
  }
  return { value, lineOf: (path) => (lines.size === 0 ? firstLine : lines.get(path.join('/'))) };
}

/** Comments, and commas with nothing behind them, become blanks. */
function withoutLiberties(text: string): string {
  const blanked = (found: string): string => (found.startsWith('"') ? found : found.replace(/[^\n]/g, ' '));
  return text
    .replace(new RegExp(`${STRING}|//.*|/\\*[^]*?\\*/`, 'g'), blanked)
    .replace(new RegExp(`${STRING}|,(?=\\s*(?:[\\]}]|$))`, 'g'), blanked);
}

/** `oddNumbers` holds the start and the end of each, such as `1.10`. `lines` is empty for a text of one line. */
function scan(text: string, firstLine: number): { lines: Map<string, number>; oddNumbers: number[] } {
  const lines = new Map<string, number>();
  const hasLines = text.includes('\n');
  const oddNumbers: number[] = [];
  const path: (string | number)[] = [];
  const keys: (Set<string> | undefined)[] = [];
  let line = firstLine;
  let wantsKey = false;

  for (const { token, start } of tokensOf(text)) {
    if (token === '\n') line += 1;
    else if (token === '{' || token === '[') {
      if (hasLines && path.length <= ENTITY_DEPTH) lines.set(path.join('/'), line);
      wantsKey = token === '{';
      keys.push(wantsKey ? new Set() : undefined);
      if (path.push(0) > MAX_YAML_DEPTH) {
        throw invalid(`the JSON is nested deeper than the limit of ${MAX_YAML_DEPTH} levels`, 'Flatten it.', { line });
      }
    } else if (token === '}' || token === ']') {
      path.pop();
      keys.pop();
    } else if (token === ',') {
      wantsKey = keys.at(-1) !== undefined;
      if (!wantsKey) path.push(Number(path.pop()) + 1);
    } else if (wantsKey) {
      const key = token.includes('\\') ? (JSON.parse(token) as string) : token.slice(1, -1);
      if (keys.at(-1)!.has(key)) throw invalid(`${quote(key)} is given twice`, 'Keep one of the two.', { line });
      keys.at(-1)!.add(key);
      path[path.length - 1] = key;
      if (hasLines && path.length <= ENTITY_DEPTH + 1) lines.set(path.join('/'), line);
      wantsKey = false;
    } else if (/^[-\d]/.test(token) && String(Number(token)) !== token) oddNumbers.push(start, start + token.length);
  }
  return { lines, oddNumbers };
}

/** Strings whole, punctuation but for colons, line ends and bare words. */
function* tokensOf(text: string): Generator<{ token: string; start: number }> {
  const pattern = new RegExp(TOKEN);
  for (let match = pattern.exec(text); match !== null; match = pattern.exec(text)) {
    const start = match.index;
    if (match[0] === '"') pattern.lastIndex = endOfString(text, start);
    yield { token: text.slice(start, pattern.lastIndex), start };
  }
}

function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let escapes = 0;
    while (text[end - 1 - escapes] === '\\') escapes++;
    if (escapes % 2 === 0) return end + 1;
  }
  return text.length;
}

function malformed(text: string, firstLine: number, message: string): Failure {
  const position = Number(/at position (\d+)/.exec(message)?.[1] ?? firstStray(text));
  const before = text.slice(0, position);
  const found =
    position >= text.trimEnd().length
      ? 'it ends too early'
      : `${quote(text.slice(position, position + 12))} is out of place`;
  return invalid(
    `bad JSON at column ${position - before.lastIndexOf('\n')}: ${found}`,
    'Check the quotes, commas and brackets. JSON Lines wants one whole value on each line.',
    { line: firstLine + before.split('\n').length - 1 },
  );
}

/** Where V8 names no position: a word that is no value, or a comma with no value on one side. */
function firstStray(text: string): number {
  let previous = '';
  for (const { token, start } of tokensOf(text)) {
    if (token === '\n') continue;
    if (!/^(?:["{}[\],]|-?\d|(?:true|false|null)$)/.test(token)) return start;
    if ([',]', ',,', '[,'].includes(previous + token) || (/[,\]}]/.test(token[0]!) && text[start - 1] === ':'))
      return start;
    previous = token;
  }
  return text.length;
}
