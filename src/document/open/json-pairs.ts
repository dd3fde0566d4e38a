import { isStorable } from '../../model/values/unicode.ts';
import { lineCounter } from '../syntax/lines.ts';
import { sourceOf } from '../syntax/yaml-outline.ts';
import { nodeOf } from './nodes.ts';
import { LONGEST_KEY, type FrontPair, type Pairs } from './pairs.ts';

const TOKEN = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"|[[\]{},:]/g;

/** The pairs of the JSON object that starts at `from`, with its end; undefined if there is no valid one. */
export function jsonPairs(text: string, from: number): (Pairs & { readonly end: number }) | undefined {
  const marks = ownMarks(text, from);
  const end = (marks.at(-1) ?? from) + 1;
  try {
    JSON.parse(text.slice(from, end));
  } catch {
    return undefined;
  }
  const lineAt = lineCounter(text, 1);
  const pairs: FrontPair[] = [];
  for (let next = 0; next + 2 < marks.length; next += 2) {
    const [before, colon, after] = marks.slice(next, next + 3) as [number, number, number];
    const at = text.indexOf('"', before);
    const [key, spelled] = [JSON.parse(text.slice(at, colon)) as string, text.slice(colon + 1, after).trim()];
    if (key === '' || key.length > LONGEST_KEY || !isStorable(key)) return undefined;
    const [value, line] = [JSON.parse(spelled) as unknown, lineAt(at)];
    const node = nodeOf(value, line, typeof value === 'number' ? spelled : undefined);
    pairs.push({
      key,
      at,
      text: text.slice(at, after).trimEnd(),
      valueAt: colon + 1 - at,
      line,
      value: sourceOf(node),
    });
  }
  const last = pairs.at(-1);
  return { pairs, faults: [], indent: 0, room: last === undefined ? from + 1 : last.at + last.text.length, end };
}

/** Where the object's own braces, colons and commas stand. */
function ownMarks(text: string, from: number): number[] {
  const marks: number[] = [];
  let depth = 0;
  for (const { 0: token, index } of text.slice(from).matchAll(TOKEN)) {
    if (token === '{' || token === '[') depth++;
    if (depth === 1 && !token.startsWith('"')) marks.push(from + index);
    if ((token === '}' || token === ']') && --depth === 0) break;
  }
  return marks;
}
