import type { AST } from 'toml-eslint-parser';
import { isList, type Json } from '../../model/entity.ts';
import { isStorable } from '../../model/values/unicode.ts';
import { quote } from '../../model/wording.ts';
import { countBreaks, lineEnd } from './lines.ts';
import { library } from './on-demand.ts';
import { type Fault, LONGEST_KEY, type Pair, type Pairs, rawValueOf } from './yaml-outline.ts';
import { listNode, opaqueMap, typedScalar, type YamlNode } from './yaml-tree.ts';

const MULTILINE_OPENER = /=\s*(\[|\{|"""|''')/;
/** Each line on which a value may end costs a parse, so a frontmatter gets only so many characters that fail. */
const MOST_PARSED_IN_VAIN = 500_000;
/** The library builds up to a kilobyte for each character. */
const LONGEST_STATEMENT = 100_000;

/**
 * The pairs above the first table. The tables count as nested values. Each pair is parsed alone, so that a bad line or
 * a repeated key spoils no other.
 */
export function tomlPairs(text: string, from: number, line: number): Pairs {
  const pairs: Pair[] = [];
  const faults: Fault[] = [];
  const budget = { left: MOST_PARSED_IN_VAIN };
  let insertAt = from;
  for (let start = from; start < text.length;) {
    let end = lineEnd(text, start);
    const own = text.slice(start, end).trimStart();
    const at = end - own.length;
    if (own.startsWith('[')) {
      const tables = statementsOf(text.slice(at));
      if (tables === undefined) faults.push({ line, cause: 'the tables from here on are not valid TOML' });
      for (const key of new Set(tables?.map(firstKeyOf)))
        pairs.push({ key, at, text: '', valueAt: 0, line, value: rawValueOf(opaqueMap(line)) });
      break;
    }
    if (own !== '' && !own.startsWith('#')) {
      const pair = pairAt(text, at, line, budget);
      if (pair === undefined) faults.push({ line, cause: `${quote(own)} is not a TOML key with its value` });
      else [end] = [at + pair.text.length, pairs.push(pair)];
      insertAt = Math.min(end + 1, text.length);
    }
    line += 1 + countBreaks(text, start, end);
    start = end + 1;
  }
  return { pairs, faults, indent: 0, insertAt };
}

function pairAt(text: string, at: number, line: number, budget: { left: number }): Pair | undefined {
  let own = text.slice(at, lineEnd(text, at));
  const closer = MULTILINE_OPENER.exec(own)?.[1]!.replace('[', ']').replace('{', '}');
  let statement: Statement | undefined;
  while ((statement = statementsOf(own)?.[0]) === undefined) {
    const next = closer === undefined || budget.left < 0 ? -1 : text.indexOf(closer, at + own.length);
    if (next < 0) return undefined;
    budget.left -= own.length;
    own = text.slice(at, lineEnd(text, next));
  }
  const { key: keyNode, value } = statement as AST.TOMLKeyValue;
  const key = firstKeyOf(statement);
  if (key === '' || key.length > LONGEST_KEY || !isStorable(key)) return undefined;
  const node = keyNode.keys.length > 1 ? opaqueMap(line) : nodeOf(value, own, line);
  return { key, at, text: own, valueAt: own.indexOf('=', keyNode.range[1]) + 1, line, value: rawValueOf(node) };
}

type Statement = AST.TOMLKeyValue | AST.TOMLTable;

function statementsOf(text: string): Statement[] | undefined {
  if (text.length > LONGEST_STATEMENT) return undefined;
  const { parseTOML, ParseError } = library('toml-eslint-parser');
  try {
    // Without the line end, the library misreads a last `0`.
    return parseTOML(`${text}\n`).body[0].body;
  } catch (error) {
    // Thousands of levels overflow the stack.
    if (error instanceof ParseError || error instanceof RangeError) return undefined;
    throw error;
  }
}

function firstKeyOf({ key }: Statement): string {
  const first = key.keys[0]!;
  return first.type === 'TOMLBare' ? first.name : first.value;
}

/** A number or a date keeps its spelling: `1.10`, and a time with its zone. */
function nodeOf(node: AST.TOMLContentNode, text: string, line: number): YamlNode {
  if (node.type === 'TOMLValue') {
    const value = node.kind === 'integer' && !Number.isSafeInteger(node.value) ? node.bigint : node.value;
    return typedScalar(value, node.kind === 'string' ? node.value : text.slice(...node.range), line);
  }
  if (node.type === 'TOMLInlineTable' || node.parent.type === 'TOMLArray') return opaqueMap(line);
  return listNode(
    node.elements.map((item) => nodeOf(item, text, line)),
    line,
  );
}

/** Every plain value of some statements, with the keys that lead to it. A date keeps its spelling. */
export function tomlEntries(text: string): [keys: string[], value: Json][] {
  type Part = Statement | AST.TOMLContentNode;
  const entries = (keys: string[], part: Part): [string[], Json][] => {
    if (part.type === 'TOMLValue') return [[keys, nodeOf(part, text, 0).value]];
    const own = 'key' in part ? part.key.keys.map((key) => (key.type === 'TOMLBare' ? key.name : key.value)) : [];
    const inner: Part[] = part.type === 'TOMLKeyValue' ? [part.value] : 'body' in part ? part.body : part.elements;
    return inner.flatMap((one) => entries([...keys, ...own], one));
  };
  return (statementsOf(text) ?? []).flatMap((statement) => entries([], statement));
}

export function tomlKey(key: string): string {
  return /^[\w-]+$/.test(key) ? key : tomlString(key, '');
}

/** A value in the style of the `earlier` one: its quotes, and one member to a line. Dates may go `bare`. */
export function tomlValue(value: Json, earlier: string, bare: boolean): string {
  if (isList(value)) {
    const sample = earlier.replace(/^\[\s*/, '');
    const members = value.map((member) => tomlValue(member, sample, bare));
    const margin = /^\[[ \t]*(\n[ \t]*)/.exec(earlier)?.[1];
    if (margin === undefined) return `[${members.join(', ')}]`;
    return `[${margin}${members.join(`,${margin}`)}${/(,?\s*)\]$/.exec(earlier.slice(-80))?.[1] ?? ''}]`;
  }
  if (typeof value === 'string') return bare && !/^["']/.test(earlier) ? value : tomlString(value, earlier);
  return typeof value === 'object' ? tomlString(JSON.stringify(value), '') : String(value);
}

function tomlString(text: string, earlier: string): string {
  if (earlier.startsWith("'") && !/['\p{Cc}]/u.test(text)) return `'${text}'`;
  return JSON.stringify(text).replaceAll('\x7f', '\\u007f');
}

/** Where the value of a pair ends, and any blanks and comment start. */
export function tomlValueEnd({ text }: Pair): number {
  return statementsOf(text)![0]!.range[1];
}
