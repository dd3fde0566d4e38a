import { parse, TomlDate, TomlError } from 'smol-toml';
import { isList, type Json } from '../../model/entity.ts';
import { isStorable } from '../../model/values/unicode.ts';
import { quote } from '../../model/wording.ts';
import { countBreaks, firstLine, lineEnd } from '../syntax/lines.ts';
import { sourceOf } from '../syntax/yaml-outline.ts';
import { nodeOf } from './nodes.ts';
import { LONGEST_KEY, type Fault, type FrontPair, type Pairs } from './pairs.ts';

const KEY = /^(?:"[^"]*"|'[^']*'|[\w. -])+=/;
/** Each place at which a value may end costs one parse, so the whole frontmatter gets only so many that fail. */
const MOST_MISSES = 200;

/** The pairs above the first table. The tables count as nested values. */
export function tomlPairs(text: string, from: number, line: number): Pairs {
  const pairs: FrontPair[] = [];
  const faults: Fault[] = [];
  const budget = { misses: MOST_MISSES };
  let room = from;
  for (let start = from; start < text.length;) {
    let end = lineEnd(text, start);
    const own = text.slice(start, end).trimStart();
    const at = end - own.length;
    if (own.startsWith('[')) {
      const tables = tableOf(text.slice(at));
      if (tables === undefined) faults.push({ line, cause: 'the tables from here on are not valid TOML' });
      for (const key of Object.keys(tables ?? {}))
        pairs.push({ key, at, text: '', valueAt: 0, line, value: sourceOf(nodeOf({}, line)) });
      break;
    }
    if (own !== '' && !own.startsWith('#')) {
      const pair = pairAt(text, at, line, budget);
      if (pair === undefined) faults.push({ line, cause: `${quote(own)} is not a TOML key with its value` });
      else [end] = [at + pair.text.length, pairs.push(pair)];
      room = Math.min(end + 1, text.length);
    }
    line += 1 + countBreaks(text, start, end);
    start = end + 1;
  }
  return { pairs, faults, indent: 0, room };
}

function pairAt(text: string, at: number, line: number, budget: { misses: number }): FrontPair | undefined {
  const head = KEY.exec(firstLine(text.slice(at, at + LONGEST_KEY)))?.[0];
  if (head === undefined) return undefined;
  let end = lineEnd(text, at);
  const closer = /^\s*(\[|"""|''')/.exec(text.slice(at + head.length, end))?.[1]?.replace('[', ']');
  for (;;) {
    const own = text.slice(at, end);
    const [key, value] = Object.entries(tableOf(own) ?? {})[0] ?? [];
    if (key !== undefined) {
      if (key === '' || !isStorable(key)) return undefined;
      // A number or a date is told as it was spelled: `1.10`, and a time with its zone.
      const isBare = typeof value === 'number' || value instanceof TomlDate;
      const spelled = isBare ? own.slice(head.length).replace(/#.*/, '').trim() : undefined;
      return { key, at, text: own, valueAt: head.length, line, value: sourceOf(nodeOf(value, line, spelled)) };
    }
    const next = closer === undefined ? -1 : text.indexOf(closer, end);
    if (next < 0 || --budget.misses < 0) return undefined;
    end = lineEnd(text, next);
  }
}

function tableOf(text: string): Record<string, unknown> | undefined {
  try {
    return parse(text, { integersAsBigInt: 'asNeeded', maxDepth: 64 });
  } catch (error) {
    if (error instanceof TomlError) return undefined;
    throw error;
  }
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

/** Where the comment after a value starts, with the blanks before it; the pair's length if there is none. */
export function tomlCommentAt({ text, valueAt }: FrontPair): number {
  const from = Math.max(valueAt, text.lastIndexOf('\n'));
  let tries = MOST_MISSES;
  for (let at = text.indexOf('#', from); at >= 0 && tries-- > 0; at = text.indexOf('#', at + 1)) {
    if (tableOf(text.slice(0, at)) !== undefined) return text.slice(0, at).trimEnd().length;
  }
  return text.trimEnd().length;
}
