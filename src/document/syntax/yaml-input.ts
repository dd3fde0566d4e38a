import type { Json } from '../../model/entity.ts';
import { parseYamlTree, type YamlPair } from './yaml-tree.ts';

export type YamlPath = readonly (string | number)[];

export interface YamlInput {
  readonly value: Json;
  /** The line of a map's key, or of a list's item. */
  lineOf(path: YamlPath): number | undefined;
  /** A scalar as it was spelled, without quotes: `1.10` and `007`, where `value` has 1.1 and 7. */
  spellingOf(path: YamlPath): string | undefined;
}

/** One YAML document, within the limits on nesting and aliases. Throws `invalid` with the line. */
export function parseYaml(text: string): YamlInput {
  // A shell's `$(cat FILE)` takes the LF of a last CRLF, and leaves the CR.
  const root = parseYamlTree(text.endsWith('\r') ? `${text}\n` : text, 1, Infinity);
  const find = (path: YamlPath): YamlPair | undefined => {
    let found: YamlPair | undefined = { line: root.line, node: root };
    for (const step of path) found &&= childOf(found, step);
    return found;
  };
  return {
    value: root.value,
    lineOf: (path) => find(path)?.line,
    spellingOf(path) {
      const node = find(path)?.node;
      return node?.kind === 'scalar' ? node.source : undefined;
    },
  };
}

function childOf({ node }: YamlPair, step: string | number): YamlPair | undefined {
  if (node.kind === 'map') return node.pairs.get(String(step));
  const item = node.kind === 'list' && typeof step === 'number' ? node.items[step] : undefined;
  return item && { line: item.line, node: item };
}
