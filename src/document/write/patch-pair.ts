import { isList, type Json } from '../../model/entity.ts';
import { addTo } from '../../model/group-by.ts';
import type { Field } from '../../model/schema/schema.ts';
import { firstLine, withoutPrefix, withPrefix } from '../syntax/lines.ts';
import { scalarModeOf } from '../read/pair.ts';
import type { Cell } from '../sheet.ts';
import { shownValue } from './map.ts';
import { outlineList, type Unparsed, valueStart } from '../syntax/yaml-outline.ts';
import { flowText, itemText, type Meaning, meaningOf } from '../syntax/yaml-output.ts';
import { doubleQuoted } from '../syntax/yaml-1-1.ts';
import { isQuoted, oneLineOf } from '../syntax/yaml-values.ts';

/** Moves a block of YAML whose first line stands at column `from` to column `to`. */
export function reindented(text: string, from: number, to: number): string {
  return from === to ? text : withPrefix(withoutPrefix(text, ' '.repeat(from)), ' '.repeat(to));
}

/**
 * A saved pair with a new value, in the writer's style: the key's spelling, quotes, brackets, comments and the items
 * that stay. `fresh.text` must already stand at `indent`.
 */
export function patchPair(field: Field, saved: Cell, fresh: Cell, indent: number): string {
  const at = valueStart(saved.text);
  const key = saved.text.slice(0, at);
  const source: Unparsed = { kind: 'unparsed', text: saved.text.slice(at), at, line: 1, after: ':', indent };
  const plain = fresh.text.slice(valueStart(fresh.text));
  const [before, now] = [shownValue(field, saved), shownValue(field, fresh)];
  const one = oneLineOf(source, scalarModeOf(field));
  if (one === undefined) {
    const items =
      isList(before) && isList(now) ? patchItems(saved.text, source, before, now, meaningOf(field)) : undefined;
    return items ?? key + plain;
  }
  const comment = one.value === '' && one.trail.startsWith('#') ? ` ${one.trail}` : one.trail;
  const written = isList(now)
    ? (inBrackets(one.value, before, now, meaningOf(field)) ?? withCommas(field, one.value, now))
    : inQuotes(one.value, now);
  const value = written ?? (plain.includes('\n') ? undefined : plain.trimStart());
  // Beside a value of a text field, only `# ` starts a comment.
  const trail = comment.replace(/^(\s+#)(?=\S)/, scalarModeOf(field) === 'text' && !written ? '$1 ' : '$1');
  if (value !== undefined) return key + (one.lead || ' ') + value + trail;
  return key + firstLine(plain) + firstLine(trail).trimEnd() + plain.slice(firstLine(plain).length);
}

function inQuotes(saved: string, value: Json): string | undefined {
  if (!isQuoted(saved) || typeof value !== 'string' || /[\p{Cc}\u2028\u2029]/u.test(value)) return undefined;
  return saved.startsWith('"') ? doubleQuoted(value) : `'${value.replaceAll("'", "''")}'`;
}

function inBrackets(saved: string, before: Json, now: readonly Json[], meaning: Meaning): string | undefined {
  if (!saved.startsWith('[') || !saved.endsWith(']') || now.some((member) => typeof member === 'object'))
    return undefined;
  const spelled = saved
    .slice(1, -1)
    .split(',')
    .map((item) => item.trim());
  const known = new Map(
    isList(before) && before.length === spelled.length ? before.map((member, at) => [member, spelled[at]!]) : [],
  );
  const items = now.map((member) => known.get(member) ?? inQuotes(spelled[0]!, member) ?? flowText(member, meaning));
  const padding = saved.startsWith('[ ') ? ' ' : '';
  return `[${padding}${items.join(/,\S/.test(saved) && !saved.includes(', ') ? ',' : ', ')}${padding}]`;
}

/** The names of targets that were written as one text, `12, 40`, stay one. */
export function joinedNames({ namedBy }: Field, saved: string, now: Json): string | undefined {
  if (namedBy === undefined || !isList(now) || !/^["']?\w/.test(saved)) return undefined;
  if (!now.every((member) => typeof member !== 'object' && /^\w[\w.-]*$/.test(String(member)))) return undefined;
  const text = now.join(/,\S/.test(saved) ? ',' : ', ');
  return /^null$/i.test(text) ? undefined : text;
}

function withCommas(field: Field, saved: string, now: Json): string | undefined {
  const text = joinedNames(field, saved, now);
  return text === undefined ? undefined : (inQuotes(saved, text) ?? text);
}

function patchItems(
  text: string,
  source: Unparsed,
  before: readonly Json[],
  now: readonly Json[],
  meaning: Meaning,
): string | undefined {
  const items = outlineList(source);
  if (items?.length !== before.length) return undefined;
  const headEnd = firstLine(text).length;
  const known = new Map<string, string[]>();
  items.forEach((item, at) => {
    const own = text.slice(items[at - 1]?.end ?? headEnd, item.end);
    const member = JSON.stringify(before[at]);
    addTo(known, member, own);
  });
  const { indent, text: sample } = items[0]!;
  const lines = now.map((member) => {
    const quoted = inQuotes(sample.trim(), member);
    const fresh = quoted === undefined ? itemText(member, indent, 1, meaning) : ` ${quoted}`;
    return known.get(JSON.stringify(member))?.shift() ?? `\n${' '.repeat(indent)}-${fresh}`;
  });
  return text.slice(0, headEnd) + lines.join('') + text.slice(items.at(-1)!.end);
}
