import type { Node } from 'jsonc-parser';
import { isStorable } from '../../model/values/unicode.ts';
import { lineCounter } from './lines.ts';
import { library } from './on-demand.ts';
import { LONGEST_KEY, type Pair, type Pairs, rawValueOf } from './yaml-outline.ts';
import { listNode, opaqueMap, typedScalar, type YamlNode } from './yaml-tree.ts';

/** The pairs of the JSON object that starts at `from`, with its end; undefined if there is no valid one. */
export function jsonPairs(text: string, from: number): (Pairs & { readonly end: number }) | undefined {
  const own = text.slice(from);
  const object = objectAtStart(own);
  if (object === undefined) return undefined;
  const lineAt = lineCounter(text, 1);
  const pairs = object.children!.map(({ offset, length, colonOffset, children }): Pair => {
    const [key, value] = children as [Node, Node];
    const line = lineAt(from + offset);
    return {
      key: key.value as string,
      at: from + offset,
      text: own.slice(offset, offset + length),
      valueAt: colonOffset! + 1 - offset,
      line,
      value: rawValueOf(nodeOf(value, own, line)),
    };
  });
  if (pairs.some(({ key }) => key === '' || key.length > LONGEST_KEY || !isStorable(key))) return undefined;
  const last = pairs.at(-1);
  const insertAt = last === undefined ? from + 1 : last.at + last.text.length;
  return { pairs, faults: [], indent: 0, insertAt, end: from + object.length };
}

function objectAtStart(text: string): Node | undefined {
  try {
    const object = library('jsonc-parser').parseTree(text)!;
    // That parser reads on after a mistake. The built-in one tells whether there was any, up to the object's end.
    JSON.parse(text.slice(0, object.length));
    return object;
  } catch (error) {
    // Thousands of levels overflow the stack.
    if (error instanceof SyntaxError || error instanceof RangeError) return undefined;
    throw error;
  }
}

function nodeOf({ type, value, offset, length, children, parent }: Node, text: string, line: number): YamlNode {
  if (type === 'object' || (type === 'array' && parent?.type === 'array')) return opaqueMap(line);
  if (type === 'array')
    return listNode(
      children!.map((item) => nodeOf(item, text, line)),
      line,
    );
  return typedScalar(value, type === 'string' ? (value as string) : text.slice(offset, offset + length), line);
}
